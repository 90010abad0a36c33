_target_: qusann.problem.neighborhoods.Line
