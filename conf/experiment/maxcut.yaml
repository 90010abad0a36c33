# @package _global_
# From a problem file to a tuned circuit, its cost and the best cut.
defaults:
  - override /energy: maxcut
  - override /schedule: adaptive
  - override /walk: coin

energy:
  path: ${qusann.example:house.edgelist}
target_fidelity: 0.99
