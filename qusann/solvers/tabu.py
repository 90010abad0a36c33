"""solver=tabu."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qusann.problem.terms import Terms
from qusann.solvers.contestant import Setting
from qusann.solvers.heuristic import Heuristic, Runs, length_of
from qusann.solvers.polynomial import over_bits
from qusann.solvers.stopwatch import Stopwatch
from qusann.words import counted

_TENURE_RATIO = 1.5
# The library counts in an int.
_MOST_UPDATES = 2**31 - 1
# The least share of the copying that a run is charged. A smaller difference would be noise.
_LEAST_SHARE = 0.05
# The copying is timed so often, and the least time counts.
_COPIES = 8


class TabuSearch(Heuristic):
    """A setting has the grades of the number of moves, and of the tenure from its usual value."""

    def __init__(self, state_bits: int, usual_tenure: int, longest_tenure: int) -> None:
        self.state_bits = state_bits
        self._usual_tenure, self._longest_tenure = max(1, usual_tenure), longest_tenure

    def _tenure(self, setting: Setting) -> int:
        return min(
            self._longest_tenure, math.ceil(self._usual_tenure * _TENURE_RATIO ** setting[1])
        )

    def starts(self) -> list[Setting]:
        return [(round(2 * math.log(self.state_bits)), 0)]

    def variations(self, setting: Setting) -> list[Setting]:
        others = [(setting[0], setting[1] + by) for by in (1, -1, 2, -2)]
        return [other for other in others if self._tenure(other) != self._tenure(setting)]

    def describe(self, setting: Setting) -> str:
        return f"{counted(length_of(setting[0]), 'move')}, tenure {self._tenure(setting)}"


class DwaveTabu(TabuSearch):
    """The search inside dwave-samplers' TabuSampler, without the conversions around each call.

    It still copies the matrix in each call. So a search of no moves is timed too, and subtracted.
    """

    def __init__(self, terms: Terms) -> None:
        from dwave.samplers.tabu.tabu_search import TabuSearch as Search

        count = len(terms.names)
        super().__init__(count, min(20, count // 4), count - 1)
        self._search, self._offset, self._matrix = Search, 0.0, np.zeros((count, count))
        for bits, weight in over_bits(terms).items():
            if bits:
                self._matrix[bits[0], bits[-1]] += weight / 2
                self._matrix[bits[-1], bits[0]] += weight / 2
            else:
                self._offset = weight
        self.margin = 2.0**-44 * (abs(self._offset) + float(np.abs(self._matrix).sum()))
        self._copies: list[float] = []

    def _timed(
        self, first: NDArray[np.intc], tenure: int, seed: int, updates: int
    ) -> tuple[Any, float]:
        watch = Stopwatch()
        # No time limit, no restarts, and `updates` alone sets the length.
        search = self._search(self._matrix, first, tenure, -1, 0, seed, None, 0, 0, updates)
        return search, watch.seconds()

    def run(self, setting: Setting, runs: int, seed: int) -> Runs:
        random = np.random.default_rng(seed)
        firsts = random.integers(2, size=(runs, self.state_bits), dtype=np.intc)
        seeds, tenure = random.integers(2**31, size=runs).tolist(), self._tenure(setting)
        updates = min(length_of(setting[0]) * self.state_bits, _MOST_UPDATES)
        states, energies = np.empty(firsts.shape, np.uint8), np.empty(runs)
        seconds = 0.0
        for run, first in enumerate(firsts):
            search, took = self._timed(first, tenure, seeds[run], updates)
            states[run], energies[run] = search.bestSolution(), search.bestEnergy()
            seconds += took
        if runs and len(self._copies) < _COPIES:
            self._copies.append(self._timed(firsts[0], tenure, 0, 0)[1])
        copying = runs * min(self._copies, default=0.0)
        return Runs(self._offset + energies, states, max(seconds - copying, _LEAST_SHARE * copying))
