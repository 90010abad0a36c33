_target_: qusann.solvers.options.Focused
