"""Compiled passes over the chain's edges. Those of a hypercube need no table of neighbors."""

import numpy as np
from numpy.typing import NDArray

from qusann.kernels.compiled import kernel
from qusann.kernels.vector_code import exp2

# So many states' weights, potentials and sums stay in the first cache.
BLOCK = 512


@kernel
def _add_outflows(
    total: NDArray[np.float64],
    weights: NDArray[np.float64],
    potentials: NDArray[np.float64],
    here: int,
    there: int,
    count: int,
) -> None:
    # Unsigned indices need no test for a negative one, so the loop is vectorized.
    for lane in range(np.uint64(count)):
        x, y = np.uint64(here) + lane, np.uint64(there) + lane
        total[x] += min(weights[x], weights[y]) * (potentials[x] - potentials[y])


@kernel
def outflows(weights: NDArray[np.float64], potentials: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each x, the sum over its neighbors y of min(w_x, w_y) (potential_x - potential_y)."""
    size = len(weights)
    sums = np.empty(size)
    for start in range(0, size, BLOCK):
        for x in range(np.uint64(start), np.uint64(start + BLOCK)):
            total = 0.0
            for bit in range(4):
                y = x ^ np.uint64(1 << bit)
                total += min(weights[x], weights[y]) * (potentials[x] - potentials[y])
            sums[x] = total
        stride = 16
        while stride < size:
            count = min(stride, BLOCK)
            for here in range(start, start + BLOCK, count):
                _add_outflows(sums, weights, potentials, here, here ^ stride, count)
            stride *= 2
    return sums


@kernel
def relaxed(
    energies: NDArray[np.float64], halvings: float, vector: NDArray[np.float64]
) -> NDArray[np.float64]:
    """upper_bound (1 - M_sym) vector, where sqrt(acceptance) is 2^(-halvings dE).

    It is slower than `outflows`, but needs no weights, which may not fit in a float.
    """
    sums = np.zeros(len(vector))
    for start in range(0, len(vector), BLOCK):
        stride = 1
        while stride < len(vector):
            count = min(stride, BLOCK)
            for here in range(start, start + BLOCK, count):
                for lane in range(np.uint64(count)):
                    x, y = np.uint64(here) + lane, np.uint64(here ^ stride) + lane
                    rise = energies[y] - energies[x]
                    link = exp2(-halvings * abs(rise))
                    sums[x] += (link * link if rise > 0 else 1.0) * vector[x] - link * vector[y]
            stride *= 2
    return sums


@kernel
def listed_outflows(
    neighbors: NDArray[np.int64], weights: NDArray[np.float64], potentials: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The same as `outflows`, for any neighbors."""
    sums = np.empty(len(weights))
    for x in range(len(weights)):
        total = 0.0
        for move in range(neighbors.shape[1]):
            y = np.uint64(neighbors[x, move])
            total += min(weights[x], weights[y]) * (potentials[x] - potentials[y])
        sums[x] = total
    return sums


@kernel
def listed_relaxed(
    neighbors: NDArray[np.int64],
    energies: NDArray[np.float64],
    halvings: float,
    vector: NDArray[np.float64],
) -> NDArray[np.float64]:
    """The same as `relaxed`, for any neighbors."""
    sums = np.empty(len(vector))
    for x in range(len(vector)):
        total = 0.0
        for move in range(neighbors.shape[1]):
            y = np.uint64(neighbors[x, move])
            rise = energies[y] - energies[x]
            link = exp2(-halvings * abs(rise))
            total += (link * link if rise > 0 else 1.0) * vector[x] - link * vector[y]
        sums[x] = total
    return sums
