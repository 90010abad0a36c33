"""Classical solvers, timed on this machine."""
