"""Compiling, vectors, prefetching and random numbers: all that knows LLVM or numba's own parts."""
