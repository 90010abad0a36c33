_target_: qusann.problem.neighborhoods.Feasible
