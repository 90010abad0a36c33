_target_: qusann.problem.energies.DoubleWell
barrier: 1.0
tilt: 0.25  # above 0, the well at x = N/4 is the deeper
