# E = sum of w v_i v_j v_k ..., with terms of any order
_target_: qusann.problem.files.energies.Polynomial
path: null # required: lines 'i j k ... w', a printed Python dict or Pauli strings
vartype: null # binary (0, 1) or spin (-1, +1); required unless the file says
maximize: false # true flips the sign of E
header: null # whether the first line is a header, if the file leaves it open
