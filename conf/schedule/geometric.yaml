_target_: qusann.problem.schedules.Geometric
num_betas: 4
first_beta: 0.5  # the first after 0
ratio: 2.0
