# E = the objective (minus it, to maximize) + penalty x the violation of each constraint; see `encoding`
_target_: qusann.problem.files.energies.Model
path: null # required: an LP, MPS or QPLIB file, a dimod model (JSON or binary) or BQPJSON
penalty: null # null: sure to keep the optimum, but tuned under encoding=auto; auto: tuned
relative_penalty: false # true scales it for each row, by the sizes of the coefficients
step: null # the spacing of a grid for continuous variables; null refuses those that need one
