_target_: qusann.problem.schedules.Linear
num_betas: 4
delta_beta: 1.0
