_target_: qusann.solvers.options.Tabu
