"""Replicas of the Metropolis chain on the hypercube, 64 to a machine word.

Since every proposal keeps the Boltzmann distribution, replicas in equilibrium stay uncorrelated,
though those of a word share their proposals. Proposals that stay put are left out.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import float32, uint64
from numpy.typing import NDArray

from qusann.chain.flips import Landscape, place, propose
from qusann.chain.incidence import Integers, Slopes
from qusann.chain.network import Vector
from qusann.kernels.compiled import in_parallel, kernel
from qusann.kernels.lanes import LANES
from qusann.kernels.splitmix import splitmix

_ONE = uint64(1)
# Between reports of progress, and chances to interrupt.
_CALL_SECONDS = 0.25


class _Word(NamedTuple):
    """64 replicas. `truths` has a word for each literal, and `best` those at the record."""

    truths: NDArray[np.uint64]
    correlations: Integers
    energies: Vector
    random: NDArray[np.uint64]
    best: NDArray[np.uint64]
    best_energies: Vector


@kernel
def _scatter(slopes: Slopes, word: _Word, ones: NDArray[np.uint64]) -> None:
    slope = np.empty(LANES, slopes.biases.dtype)
    place(slopes, word.correlations, word.truths, word.energies, slope, ones)


@kernel
def _walk(
    slopes: Slopes, word: _Word, rate: np.float32, steps: int, means: Vector, ends: Vector
) -> None:
    """`steps` proposals for each row of `means` and `ends`, which get the energies."""
    truths, count, counter = word.truths, len(slopes.biases), word.random[0]
    slope, energies, sums = (
        np.empty(LANES, slopes.biases.dtype),
        word.energies.copy(),
        np.zeros(LANES),
    )
    record = word.best_energies.min()
    for row in range(len(means)):
        sums[:] = 0
        for sweep in range(0, steps, count):
            for _ in range(min(count, steps - sweep)):
                counter += _ONE
                drawn = splitmix(counter)
                propose(slopes, word.correlations, truths, energies, slope, sums, rate, drawn)
            records = 0
            for lane in range(LANES):
                records += energies[lane] < record
            if records:
                record = energies.min()
                for bit in range(count):
                    word.best[bit] = truths[2 * bit + 1]
                for lane in range(LANES):
                    word.best_energies[lane] = energies[lane]
        for lane in range(LANES):
            means[row, lane], ends[row, lane] = sums[lane] / steps, energies[lane]
    for lane in range(LANES):
        word.energies[lane] = energies[lane]
    word.random[0] = counter


class Replicas:
    """Energies and betas are in the units of the landscape. Threads change no result."""

    def __init__(
        self, landscape: Landscape, words: int, seed: int, advance: Callable[[float], None]
    ) -> None:
        self._slopes = landscape.slopes
        self._advance = advance
        self._random = np.random.default_rng(seed)
        self.variables = count = landscape.variables
        self._words = [
            _Word(
                np.empty(2 * count, uint64),
                landscape.correlations(),
                np.empty(LANES),
                self._bits(1),
                np.zeros(count, uint64),
                np.zeros(LANES),
            )
            for _ in range(words)
        ]
        self.step_seconds = words * landscape.step_seconds

    def _bits(self, words: int) -> NDArray[np.uint64]:
        return self._random.integers(2**64, size=words, dtype=uint64)

    def scatter(self) -> None:
        """Start again from uniform states, which is equilibrium at beta 0."""
        for word in self._words:
            _scatter(self._slopes, word, self._bits(self.variables))
        self._advance(self.variables * self.step_seconds)

    def walk(self, beta: float, blocks: int, steps: int) -> tuple[Vector, Vector]:
        """The mean and the last energy in each block (a row) of each replica (a column)."""
        means, ends = np.empty((2, len(self._words), blocks, LANES))
        rate = float32(beta / math.log(2))
        at_once = max(1, int(_CALL_SECONDS / (steps * self.step_seconds)))
        for first in range(0, blocks, at_once):
            rows = slice(first, min(first + at_once, blocks))

            def work(start: int, stop: int, rows: slice = rows) -> None:
                for i in range(start, stop):
                    _walk(self._slopes, self._words[i], rate, steps, means[i, rows], ends[i, rows])

            in_parallel(work, len(self._words))
            self._advance((rows.stop - first) * steps * self.step_seconds)
        return np.hstack(list(means)), np.hstack(list(ends))

    def best(self) -> tuple[float, int]:
        """The least energy seen at the end of a sweep, and its state."""
        word = min(self._words, key=lambda each: each.best_energies.min())
        lane = int(word.best_energies.argmin())
        bits = np.packbits(word.best >> uint64(lane) & _ONE, bitorder="little")
        return float(word.best_energies[lane]), int.from_bytes(bits.tobytes(), "little")
