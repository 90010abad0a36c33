_target_: qusann.solvers.options.ExactSolver
