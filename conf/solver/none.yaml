_target_: qusann.solvers.options.NoSolver
