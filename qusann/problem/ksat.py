"""Uniform random k-SAT."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from qusann import limits
from qusann.errors import QusannError, check_positive, check_range
from qusann.problem.files.building import check_size
from qusann.problem.formulas import Clause, Formula
from qusann.problem.terms import Terms

# Clauses for each variable at which large formulas stop being satisfiable. From k = 3 on, these
# are the values of the cavity method (Mertens, Mezard and Zecchina).
_THRESHOLDS = {2: 1.0, 3: 4.267, 4: 9.931, 5: 21.117, 6: 43.37, 7: 87.79}
_LONGEST_CLAUSE = 32
_LITERALS = 8 * limits.TERMS


def threshold(k: int) -> float:
    """Past the table, the limit for large k, which is within 0.1% of it at k = 7."""
    return _THRESHOLDS.get(k, 2.0**k * math.log(2) - (1 + math.log(2)) / 2)


@dataclass(frozen=True)
class RandomKSat:
    """E = the number of unsatisfied clauses, of `ratio` x n that are drawn independently.

    Each clause has `k` distinct variables, and negates each of them with probability 1/2.
    """

    k: int = 3
    ratio: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        check_range("energy.k", self.k, 2, _LONGEST_CLAUSE)
        if self.ratio is not None:
            check_positive("energy.ratio", self.ratio)
        check_range("energy.seed", self.seed, 0, 2**63 - 1)

    @property
    def default_state_bits(self) -> int:
        return max(4, self.k)

    def formula(self, state_bits: int) -> Formula:
        return _drawn(self, state_bits)

    def terms(self, state_bits: int) -> Terms:
        return Terms(self.formula(state_bits).terms(), tuple(map(str, range(1, state_bits + 1))))

    def clause_count(self, state_bits: int) -> int:
        if not self.k <= state_bits <= limits.VARIABLES:
            raise QusannError(
                f"state_bits must be from {self.k} to {limits.VARIABLES:,} for "
                f"energy.k={self.k}, not {state_bits}"
            )
        ratio = self.ratio or threshold(self.k)
        source = f"energy.k={self.k}, energy.ratio={ratio:g} and state_bits={state_bits}"
        count = round(min(ratio * state_bits, 1e18))
        check_size(source, terms=count)
        if count * self.k > _LITERALS:
            raise QusannError(f"{source}: {count * self.k:,} literals; the limit is {_LITERALS:,}")
        if not count:
            raise QusannError(f"{source} give no clause; raise energy.ratio")
        return count


@lru_cache(maxsize=1)
def _drawn(family: RandomKSat, state_bits: int) -> Formula:
    count = family.clause_count(state_bits)
    # The size is part of the seed, so that the sizes of a sweep are independent instances.
    random = np.random.default_rng([family.seed, state_bits])
    variables = np.empty((count, family.k), np.int64)
    # Floyd's way to draw a subset, for all clauses at once.
    for place, top in enumerate(range(state_bits - family.k + 1, state_bits + 1)):
        drawn = random.integers(1, top, count, endpoint=True)
        taken = (variables[:, :place] == drawn[:, None]).any(axis=1)
        variables[:, place] = np.where(taken, top, drawn)
    variables.sort()
    literals = np.where(random.random(variables.shape) < 0.5, -variables, variables)
    return Formula(tuple(Clause(tuple(row), 1) for row in literals.tolist()), state_bits, False)
