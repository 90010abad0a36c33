_target_: qusann.problem.neighborhoods.Hypercube
