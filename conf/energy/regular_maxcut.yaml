# E = -(edges cut), on a random regular graph of state_bits nodes
_target_: qusann.problem.generators.RegularMaxCut
degree: 3 # edges at each node; an odd degree needs an even state_bits
seed: 0 # picks the instance
