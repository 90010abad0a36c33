"""Reversible adders and sums."""
