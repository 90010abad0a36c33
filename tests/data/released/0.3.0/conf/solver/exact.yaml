_target_: qusann.classical.solvers.options.ExactSolver
