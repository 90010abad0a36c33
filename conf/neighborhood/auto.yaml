_target_: qusann.experiment.options.AutoNeighborhood
