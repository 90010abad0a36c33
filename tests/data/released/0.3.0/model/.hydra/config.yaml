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
target_success: 0.99
target_energy: null
amplification_rounds: null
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
  _target_: qusann.problem.schedules.Adaptive
  overlap: 0.8
  final_beta: null
walk:
  _target_: qusann.walks.select.option.Select
  weight_bits: null
  workspace: wide
method:
  _target_: qusann.methods.adiabatic.Adiabatic
  steps: null
  pace: auto
expansion:
  _target_: qusann.config.costing.Lookup
  bit_precision: null
hardware:
  _target_: qusann.hardware.surface_code.NoHardware
