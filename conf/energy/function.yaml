_target_: qusann.problem.energies.Function
function: null  # a dotted name, such as my_module.my_energy
