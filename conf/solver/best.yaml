_target_: qusann.solvers.options.BestSolver
