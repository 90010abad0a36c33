_target_: qusann.walks.select.option.Select
weight_bits: null  # round weights to so many bits; null: exact if they can be, else 8
# wide: fewest T gates; narrow: fewest qubits; shallow: fewest layers;
# auto: least qubits x Toffolis, or least time with hardware.parallel_toffolis
workspace: wide
