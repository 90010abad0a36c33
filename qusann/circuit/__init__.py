"""Gates, blocks, counting, multiplexor expansion and lowering. No annealing."""
