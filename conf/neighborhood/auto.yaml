_target_: qusann.experiment.config.options.AutoNeighborhood
