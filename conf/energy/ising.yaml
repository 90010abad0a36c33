# E = sum of J s_i s_j + sum of h s_i, with s in {-1, +1}
_target_: qusann.problem.files.energies.Ising
path: null # required: a list of terms, a matrix, a printed dict or Pauli strings
maximize: false # true flips the sign of E
off_diagonal: null # once or twice: how often an entry with i != j counts
instance: null # which of several problems in the file: a number from 1, or an array's name
format: null # terms or matrix, if the file leaves it open
header: null # whether the first line names the columns, if the file leaves it open
