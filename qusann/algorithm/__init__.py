"""From a problem to its annealing circuit."""
