# E = -sum of J_ij s_i s_j - field sum of s_i, over neighbors on a grid of state_bits spins
_target_: qusann.problem.generators.IsingLattice
width: null # spins in a row; null is the grid nearest to a square
couplings: gaussian # J is gaussian, sign (+1 or -1 at random), ferro (+1) or antiferro (-1)
field: 0.0 # the same on every spin
periodic: false # true joins opposite sides
seed: 0 # picks the instance
