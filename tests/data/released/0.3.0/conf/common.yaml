# What qusann and qusann-expand share.
prefix: anneal  # the start of the circuit files' names
basis: native  # the gates of the expanded files: native, toffoli or cnot

cost:  # the model behind t_count
  error: 1.0e-3
  t_per_toffoli: 4
  rotation_slope: 0.53
  rotation_offset: 4.86

output:
  circuits: true
  max_file_mb: 100
  report: true
  qasm: 3  # the version of OpenQASM: 3 or 2

hydra:
  # Each command sets QUSANN_LAUNCH to its start time and a random suffix.
  run:
    dir: runs/${oc.env:QUSANN_LAUNCH,${now:%Y-%m-%d_%H-%M-%S-%f}}
  sweep:
    dir: runs/${oc.env:QUSANN_LAUNCH,${now:%Y-%m-%d_%H-%M-%S-%f}}
