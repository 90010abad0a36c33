prefix: anneal
basis: native
cost:
  error: 0.001
  t_per_toffoli: 4
  rotation_slope: 0.53
  rotation_offset: 4.86
output:
  circuits: false
  max_file_mb: 100
  report: false
  qasm: 3
state_bits: null
probe_bits: 3
pe_steps: 2
grover_depth: 2
simulate: auto
target_fidelity: null
target_success: null
target_energy: null
amplification_rounds: -1
objective: null
neighborhood:
  upper_bound: null
  _target_: qusann.config.options.AutoNeighborhood
tuning:
  max_seconds: 30
sampling:
  max_seconds: 60
  seed: 0
solver:
  max_seconds: 60
  _target_: qusann.classical.solvers.options.NoSolver
energy:
  _target_: qusann.problem.files.energies.Model
  path: knapsack.lp
  penalty: null
schedule:
  _target_: qusann.problem.schedules.Linear
  num_betas: 4
  delta_beta: 1.0
walk:
  _target_: qusann.walks.select.option.Select
  weight_bits: null
  workspace: narrow
method:
  _target_: qusann.methods.adiabatic.Adiabatic
  steps: 3
  pace: auto
expansion:
  _target_: qusann.config.costing.Lookup
  bit_precision: 10
hardware:
  _target_: qusann.hardware.surface_code.SurfaceCodeHardware
  error_rate: 0.001
  gate_ns: 50
  measurement_ns: 100
  error_budget: 0.001
  factory: distillation
  minimize: time
  classical_step_ns: 20
