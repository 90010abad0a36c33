_target_: qusann.experiment.config.options.Oracular
bit_precision: 10
