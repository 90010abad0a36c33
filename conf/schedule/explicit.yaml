_target_: qusann.problem.schedules.Explicit
betas: null  # such as [0, 0.5, 2]
