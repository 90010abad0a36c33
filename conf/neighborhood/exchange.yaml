_target_: qusann.problem.neighborhoods.Exchange
ones: null # required: how many of the variables are 1
