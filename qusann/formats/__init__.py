"""Circuits to and from text."""
