"""Energies, neighborhoods, schedules and the Metropolis chain. Nothing quantum."""
