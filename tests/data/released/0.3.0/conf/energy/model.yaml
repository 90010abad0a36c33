# E = the objective (minus it, to maximize) + penalty x the squared violation of each constraint
_target_: qusann.problem.files.energies.Model
path: null # required: an LP file, a dimod model (JSON or binary) or BQPJSON
penalty: null # null is a weight that is sure to keep the optimum
