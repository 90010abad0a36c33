# E = -(weight of the cut)
_target_: qusann.problem.files.energies.MaxCut
path: null # required: a Gset/rudy, DIMACS, Matrix Market or edge-list file
