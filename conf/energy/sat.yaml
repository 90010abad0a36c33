# E = weight of the unsatisfied clauses
_target_: qusann.problem.files.energies.Sat
path: null # required: a DIMACS CNF or WCNF file
