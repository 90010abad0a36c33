_target_: qusann.classical.solvers.options.Annealing
