"""Comparisons of runs, for the terminal and as HTML pages."""
