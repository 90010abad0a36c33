_target_: qusann.walks.select.option.Select
weight_bits: null  # round weights to so many bits; null: exact if they can be, else 8
workspace: wide  # wide: fewest T gates; narrow: fewest qubits; auto: least qubits x Toffolis
