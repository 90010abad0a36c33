"""Quantum simulated annealing: what circuit, at what cost, and does it work?"""
