# Sherrington-Kirkpatrick: E = -sum over i < j of J_ij s_i s_j / sqrt(n) - field sum of s_i
_target_: qusann.problem.generators.SherringtonKirkpatrick
couplings: gaussian # J is gaussian, sign (+1 or -1 at random), ferro (+1) or antiferro (-1)
field: 0.0 # the same on every spin
seed: 0 # picks the instance
