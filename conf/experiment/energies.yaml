# @package _global_
# The cost of annealing different energies to the same fidelity.
defaults:
  - override /schedule: adaptive
  - override /walk: lean

state_bits: 4
target_fidelity: 0.95
output:
  circuits: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      energy: quadratic,double_well,ising_chain,sk,regular_maxcut
