# E(x) = entry x of a list of 2^n numbers. Give values or path.
_target_: qusann.problem.files.energies.Table
values: null # such as [3,1,0,2]
path: null # a CSV, text or .npy file
column: null # the energies' column, by name or by number from 1, if the file leaves it open
