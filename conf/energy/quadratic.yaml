_target_: qusann.problem.energies.Quadratic
