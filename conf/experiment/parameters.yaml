# @package _global_
# What each of the paper's three parameters costs, and what it buys.
output:
  circuits: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      probe_bits: 2,3,4
      pe_steps: 1,2,3
      grover_depth: 1,2
