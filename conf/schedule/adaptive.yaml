_target_: qusann.problem.schedules.Adaptive
overlap: 0.8
final_beta: null  # null: where the minima have 90% of the weight
