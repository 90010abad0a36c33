# @package _global_
# experiment=best on a superconducting machine, against the quickest classical solver here.
defaults:
  - best
  - override /hardware: superconducting
  - override /solver: best

walk:
  workspace: auto
hardware:
  minimize: volume
  error_budget: null
output:
  circuits: false
