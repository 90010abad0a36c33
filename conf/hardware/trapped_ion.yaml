_target_: qusann.hardware.surface_code.SurfaceCodeHardware
error_rate: 1.0e-4  # of every physical gate and measurement
gate_ns: 100000
measurement_ns: 100000
error_budget: 1.0e-3  # the chance that one run of the circuit goes wrong; null chooses it
factory: distillation  # distillation or cultivation
minimize: time  # time, qubits, or volume: their product
classical_step_ns: 20  # one Metropolis step
toffoli_ns: null  # the time of one Toffoli, for a what-if; null takes it from the code
parallel_toffolis: 1  # at most so many at once; null for as many as help
reaction_ns: 10000  # one layer of parallel Toffolis
max_qubits: null  # only machines of at most so many physical qubits
