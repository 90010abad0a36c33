_target_: qusann.solvers.options.HighsSolver
