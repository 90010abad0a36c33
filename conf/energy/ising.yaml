# E = sum of J s_i s_j + sum of h s_i, with s in {-1, +1}
_target_: qusann.problem.files.energies.Ising
path: null # required: a qbsolv or dimod COO file
maximize: false # true flips the sign of E
