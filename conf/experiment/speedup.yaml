# @package _global_
# Walk steps grow as 1/sqrt(gap), and classical steps as 1/gap.
defaults:
  - override /energy: quadratic
  - override /neighborhood: line
  - override /schedule: linear

target_fidelity: 0.99
schedule:
  num_betas: 4
  delta_beta: ${qusann.power_law:16,0.25,${state_bits}}  # 16 / 4^state_bits
state_bits: 3
output:
  circuits: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      state_bits: range(3,9)
