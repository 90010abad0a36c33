"""A user's solver."""

import os
import random
import time
from typing import Any

import numpy as np

from qusann.errors import QusannError, shorten
from qusann.problem.problem import Problem
from qusann.solvers.contestant import Batches, Contestant, Heat, TimedRuns
from qusann.solvers.heuristic import as_state
from qusann.solvers.polynomial import over_bits
from qusann.solvers.protocol import Solver


def _of_children() -> float:
    """The CPU time of the programs that this process has run and waited for."""
    return sum(os.times()[2:4])


class UserSolver(Contestant):
    stops_at_target = True

    def __init__(self, solver: Solver, problem: Problem) -> None:
        self._solver, self._problem = solver, problem

    def _state(self, result: Any) -> int:
        count = self._problem.state_bits
        try:
            bits = np.array([result[bit] for bit in range(len(result))], float)
        except (TypeError, ValueError, LookupError):
            bits = np.empty(0)
        if bits.shape != (count,) or not ((bits == 0) | (bits == 1)).all():
            raise QusannError(f"solve() gave {shorten(result)}; expected {count} bits, each 0 or 1")
        return as_state(bits.astype(np.uint8))

    def batches(self, heat: Heat) -> Batches:
        assert self._problem.terms is not None
        polynomial, count = over_bits(self._problem.terms), self._problem.state_bits
        # Every child starts with the same shared generators, which would make its runs repeat.
        random.seed(heat.seed)
        np.random.seed(heat.seed)
        seeds, runs, enough = random.Random(heat.seed), 0, False
        while not enough:
            seed, before, start = seeds.getrandbits(31), _of_children(), time.process_time()
            result = self._solver.solve(polynomial, count, heat.target, seed)
            seconds = time.process_time() - start + (_of_children() - before)
            enough = yield TimedRuns({self._state(result): 1}, "", runs, max(seconds, 1e-9))
            runs = 1  # the first call may prepare and compile
