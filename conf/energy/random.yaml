_target_: qusann.problem.energies.Random
seed: 0
scale: 1.0
