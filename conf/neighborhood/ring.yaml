_target_: qusann.problem.neighborhoods.Ring
