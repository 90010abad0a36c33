# @package _global_
# Exact against oracular expansion. The exact rows ignore the precision, and are the baseline.
output:
  circuits: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      expansion: exact,oracular
      expansion.bit_precision: 4,6,8,10,12
