"""Whether a state is a success: the one test of sampler, solvers, marking and simulation."""

import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qusann.problem.problem import Problem
from qusann.words import PRINTED_DIGITS


def ceiling_of(energy: float) -> float:
    """The highest energy that counts as at or below this one: room for a float's last digits."""
    return energy + 4 * math.ulp(energy)


def _rounding_of(energy: float) -> float:
    """Half of its last digit, if it has as many digits as a printed energy that was rounded."""
    _, digits, exponent = Decimal(repr(float(energy))).normalize().as_tuple()
    rounded = isinstance(exponent, int) and exponent < 0 and len(digits) in PRINTED_DIGITS
    return 0.5 * 10.0 ** int(exponent) if rounded else 0.0


@dataclass(frozen=True)
class Success:
    """A state succeeds if its value is at most `energy`. So for a model it must be feasible."""

    problem: Problem
    energy: float

    @cached_property
    def ceiling(self) -> float:
        """The highest value of a success. A target that was copied from a print is met too."""
        if self.problem.has_decimal_values:
            return math.nextafter(self.energy, math.inf)
        return ceiling_of(self.energy + _rounding_of(self.energy))

    def holds(self, state: int) -> bool:
        return self.problem.value_of(state) <= self.ceiling

    @cached_property
    def table(self) -> NDArray[np.bool_]:
        return self.problem.values <= self.ceiling
