"""Annealing runs of 64 replicas by the sampler's own step, for moves on energies of any order."""

import math

import numpy as np
from numpy import float32, uint64
from numpy.typing import NDArray

from qusann.chain.flips import Terrain, Word, keep_best, place, propose
from qusann.chain.move_table import Words
from qusann.kernels.compiled import kernel_on_arrays
from qusann.kernels.splitmix import splitmix
from qusann.solvers.sweeps import Floats

_ALL = uint64(2**64 - 1)
_COLDEST = 1e-30


@kernel_on_arrays
def anneal_lanes(
    terrain: Terrain,
    word: Word,
    starts: Words,
    sweep: int,
    temperatures: Floats,
    seed: int,
    states: NDArray[np.uint8],
    energies: NDArray[np.int64],
) -> None:
    """Run r starts from starts[r], and makes `sweep` proposals at each temperature."""
    counter = uint64(seed) << uint64(32)
    for run in range(len(states)):
        place(terrain, word, starts[run])
        kept = states[run]
        best = keep_best(word, _ALL, np.inf, kept)
        for temperature in temperatures:
            rate = float32(1 / (math.log(2) * max(temperature, _COLDEST)))
            for _ in range(sweep):
                counter += uint64(1)
                propose(terrain, word, rate, splitmix(counter))
                best = keep_best(word, _ALL, best, kept)
        energies[run] = best
