_target_: qusann.algorithm.coin.Coin
construction: auto  # auto, table or arithmetic
weight_bits: 8  # for weights that cannot be added exactly
