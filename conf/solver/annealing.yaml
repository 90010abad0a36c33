_target_: qusann.solvers.options.Annealing
