# @package _global_
# What the paper's three parameters and its two expansion modes cost, and what they buy.
output:
  circuits: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      probe_bits: 2,3,4
      pe_steps: 1,2,3
      grover_depth: 1,2
      expansion: exact,oracular
