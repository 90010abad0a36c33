_target_: qusann.problem.neighborhoods.Complete
