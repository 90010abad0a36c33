_target_: qusann.experiment.options.Oracular
bit_precision: 10
