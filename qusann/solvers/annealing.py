"""solver=annealing."""

import abc
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qusann.chain.couplings import is_dense, padded_size, pair_matrix
from qusann.chain.incidence import Integers, Rows, Slopes, incidence
from qusann.kernels.lanes import LANES
from qusann.problem.terms import Terms
from qusann.solvers.contestant import Setting
from qusann.solvers.heuristic import Heuristic, Runs, length_of
from qusann.solvers.stopwatch import Stopwatch
from qusann.solvers.sweeps import NOISE_PLACES, Floats, anneal_many, anneal_one
from qusann.words import counted

_TEMPERATURE_RATIO = 1.3
_FIRST_LENGTH = 4


def _grade(temperature: float) -> int:
    return round(math.log(temperature, _TEMPERATURE_RATIO))


def timed_call(
    kernel: Callable[..., None], arguments: tuple[Any, ...], runs: int, state_bits: int
) -> tuple[NDArray[np.int64], NDArray[np.uint8], float]:
    """The energies and states that a kernel writes to its last two arguments, and its CPU time."""
    # Filled now, so that the clock does not count the first touch of the memory.
    states, energies = np.ones((runs, state_bits), np.uint8), np.ones(runs, np.int64)
    watch = Stopwatch()
    kernel(*arguments, states, energies)
    return energies, states, watch.seconds()


class SweepAnnealer(Heuristic):
    """A setting has the grades of the length and of the first and last temperatures, then more.

    Temperatures are in `unit`s of energy.
    """

    def __init__(self, state_bits: int, unit: float) -> None:
        self.state_bits, self._unit = state_bits, unit
        # One replica uses the end of the table for its random start.
        size = NOISE_PLACES + LANES + 2 * state_bits
        self._noise = np.random.default_rng(0).standard_exponential(size, np.float32)

    @abc.abstractmethod
    def _anneal(self, setting: Setting, temperatures: Floats, runs: int, seed: int) -> Runs: ...

    @staticmethod
    def _guess(hot: float, cold: float) -> Setting:
        return _FIRST_LENGTH, _grade(max(hot, cold)), _grade(cold)

    def variations(self, setting: Setting) -> list[Setting]:
        length, hot, cold, *rest = setting
        moves = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1))
        return [(length, hot + a, cold + b, *rest) for a, b in moves if hot + a >= cold + b]

    def as_hot_as(self, other: "SweepAnnealer", setting: Setting) -> Setting:
        """The length and temperatures that `setting` has for the other annealer."""
        (length, hot, cold), shift = setting[:3], _grade(other._unit / self._unit)
        return length, hot + shift, cold + shift, *self.starts()[0][3:]

    def describe(self, setting: Setting) -> str:
        first, last = (_TEMPERATURE_RATIO**-grade / self._unit for grade in setting[1:3])
        return f"{counted(length_of(setting[0]), 'sweep')}, beta {first:.3g} to {last:.3g}"

    def run(self, setting: Setting, runs: int, seed: int) -> Runs:
        length, hot, cold = length_of(setting[0]), *setting[1:3]
        grades = hot + (cold - hot) * (np.arange(length) + 0.5) / length
        return self._anneal(setting, (_TEMPERATURE_RATIO**grades).astype(np.float32), runs, seed)


def _slopes_at_zero(slopes: Slopes, padded: int) -> Integers:
    """There a clause holds for a variable if no other literal is positive. A parity always does."""
    sums = np.zeros(padded, slopes.biases.dtype)
    sums[: len(slopes.biases)] = slopes.biases
    np.add.at(sums, slopes.parities.owners(), slopes.parities.weights)
    clauses, spans = slopes.clauses, slopes.spans.astype(np.int64)
    if len(clauses.entries):
        positive = (slopes.literals & 1).astype(np.int64)
        count = np.add.reduceat(positive, spans[:-1])[clauses.entries]
        sole = np.add.reduceat(positive * (slopes.literals >> 1), spans[:-1])[clauses.entries]
        owners = clauses.owners()
        holds = (count == 0) | ((count == 1) & (sole == owners))
        np.add.at(sums, owners, clauses.weights * holds)
    return sums


class TermAnnealer(SweepAnnealer):
    """The last entry of a setting says whether a run is 64 replicas at once."""

    def __init__(self, terms: Terms, zero_energy: float) -> None:
        listed = incidence(terms)
        super().__init__(len(terms.names), listed.unit)
        self._slopes, self._zero_energy = listed.slopes, zero_energy
        self._graph = tuple(tuple(a) if isinstance(a, Rows) else a for a in listed.slopes)
        self._origin = _slopes_at_zero(listed.slopes, padded_size(self.state_bits))
        pairs = listed.slopes.pairs
        self._matrix = pair_matrix(pairs) if is_dense(pairs) else pairs.weights[:0]
        self.margin = listed.error + listed.unit / 4
        self._starts = self._guesses()
        for many in (0, 1):
            self.run((0, 0, 0, many), 0, 0)  # compiled here, and so once for a whole sweep

    def starts(self) -> list[Setting]:
        return self._starts

    def _guesses(self) -> list[Setting]:
        """From a typical slope, which suits a glass, and from the least, which suits penalties."""
        slopes = self._slopes
        rows = (slopes.pairs, slopes.clauses, slopes.parities)
        sizes = np.abs(
            np.concatenate([slopes.biases, *(each.weights for each in rows)]), dtype=float
        )
        squares = sum(float(np.square(each.weights, dtype=float).sum()) for each in rows)
        least = float(np.quantile(sizes[sizes > 0], 0.01)) if sizes.any() else 1.0
        typical = max(least, math.sqrt(squares / self.state_bits) / 2)
        ranges = [(0.4 * typical, 0.12 * typical), (typical, least / 4), (least / 2, least / 8)]
        # An objective that is small beside its penalties shows only in the sums.
        ranges.append((typical / 4, min(max(0.2 / self._unit, least * 1e-6), least)))
        return [(*self._guess(*each), many) for each in ranges for many in (0, 1)]

    def variations(self, setting: Setting) -> list[Setting]:
        length, hot, cold, many = setting
        # A run of many replicas takes far longer, and needs fewer sweeps.
        lengths = [length + 1] if many else [max(0, length - by) for by in (1, 3)]
        others = [(each, hot, cold, 1 - many) for each in lengths]
        # Short runs favor a quench, from which no small step leads back to annealing.
        warm = (length + 2, *self._starts[0][1:3], many)
        return [*super().variations(setting), *others, warm]

    def describe(self, setting: Setting) -> str:
        return super().describe(setting) + f", {LANES} replicas a run" * setting[3]

    def _anneal(self, setting: Setting, temperatures: Floats, runs: int, seed: int) -> Runs:
        if len(temperatures) > 2:
            temperatures[-1] = 0  # on a large problem, thermal noise would hide the minimum
        kernel = anneal_many if setting[3] else anneal_one
        own = () if setting[3] else (self._origin, self._matrix)
        arguments = (self._graph, *own, temperatures, self._noise, seed)
        energies, states, seconds = timed_call(kernel, arguments, runs, self.state_bits)
        return Runs(self._zero_energy + self._unit * energies, states, seconds)
