# E = sum of w x_i x_j, with x in {0, 1}
_target_: qusann.problem.files.energies.Qubo
path: null # required: a qbsolv or dimod COO file
maximize: false # true flips the sign of E
