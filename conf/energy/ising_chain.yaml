# E = -sum of J_i s_i s_(i+1) - field sum of s_i, over state_bits spins
_target_: qusann.problem.generators.IsingChain
couplings: gaussian # J is gaussian, sign (+1 or -1 at random), ferro (+1) or antiferro (-1)
field: 0.0 # the same on every spin
periodic: false # true joins the ends
seed: 0 # picks the instance
