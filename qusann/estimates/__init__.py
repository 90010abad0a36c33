"""The cost to solve at any size, from runs of classical annealing and their hysteresis."""
