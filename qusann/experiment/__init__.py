"""The pipeline from settings to a result, and the Python interface to it."""
