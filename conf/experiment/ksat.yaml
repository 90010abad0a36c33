# @package _global_
# How does the cost to solve random 8-SAT at its threshold grow, on both sides?
defaults:
  - best
  - override /energy: ksat
  - override /hardware: superconducting
  - override /solver: best

energy:
  k: 8
  ratio: 176
  satisfiable: true
target_energy: 0
sampling:
  max_seconds: 3
solver:
  max_seconds: 6
output:
  circuits: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      state_bits: 24,28,32,36,40
      energy.seed: range(7)
