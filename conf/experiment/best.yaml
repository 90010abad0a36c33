# @package _global_
# The cheapest way that qusann knows to solve a problem made of terms. Give it an energy.
defaults:
  - override /energy: sk
  - override /schedule: adaptive
  - override /walk: select
  - override /method: adiabatic
  - override /expansion: lookup

target_success: 0.99
amplification_rounds: null
encoding: auto
expansion:
  bit_precision: null
