"""Annealing schedules."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qusann import limits
from qusann.errors import QusannError, check_fraction, check_positive, check_range, one_line
from qusann.problem.problem import acceptance, minima
from qusann.problem.protocols import Schedule

Energies: TypeAlias = Callable[[], NDArray[np.float64]]

_FINAL_WEIGHT = 0.9
_LARGEST_BETA = 1e308


def _check_last(key: str, digits: float) -> None:
    if digits > math.log10(_LARGEST_BETA):
        raise QusannError(f"{key} is too large; the last beta must stay below {_LARGEST_BETA:g}")


@dataclass(frozen=True)
class Linear:
    """0, delta_beta, 2 delta_beta, ...: the paper's schedule."""

    num_betas: int = 4
    delta_beta: float = 1.0

    def __post_init__(self) -> None:
        check_range("schedule.num_betas", self.num_betas, 2, limits.BETAS)
        check_positive("schedule.delta_beta", self.delta_beta)
        _check_last("schedule.delta_beta", math.log10(self.num_betas) + math.log10(self.delta_beta))

    def place(self, energies: Energies) -> list[float]:
        return [time * self.delta_beta for time in range(self.num_betas)]


@dataclass(frozen=True)
class Geometric:
    """0, first_beta, first_beta ratio, first_beta ratio^2, ..."""

    num_betas: int = 4
    first_beta: float = 0.5
    ratio: float = 2.0

    def __post_init__(self) -> None:
        check_range("schedule.num_betas", self.num_betas, 2, limits.BETAS)
        check_positive("schedule.first_beta", self.first_beta)
        if not self.ratio >= 1:
            raise QusannError(f"schedule.ratio must be at least 1, not {self.ratio}")
        growth = (self.num_betas - 2) * math.log10(self.ratio)
        _check_last("schedule.ratio", math.log10(self.first_beta) + growth)

    def place(self, energies: Energies) -> list[float]:
        betas = [0.0, self.first_beta]
        while len(betas) < self.num_betas:
            betas.append(betas[-1] * self.ratio)
        return betas


@dataclass(frozen=True)
class Explicit:
    """The betas given."""

    betas: tuple[float, ...]

    def place(self, energies: Energies) -> tuple[float, ...]:
        return self.betas


def _boundary(holds: Callable[[float], bool], low: float, high: float) -> tuple[float, float]:
    """Close in on where `holds` ends, by halving the logarithm so that scale does not matter."""
    while high > low * (1 + 1e-9):
        middle = math.sqrt(low) * math.sqrt(high)
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low, high


@dataclass(frozen=True)
class Adaptive:
    """Each beta as far past the last as keeps (sum sqrt(pi pi'))^2 at `overlap` or more.

    It ends at `final_beta`, or else where the minima have 90% of the weight.
    """

    overlap: float = 0.8
    final_beta: float | None = None

    def __post_init__(self) -> None:
        check_fraction("schedule.overlap", self.overlap)
        if self.final_beta is not None:
            check_positive("schedule.final_beta", self.final_beta)

    def place(self, energies: Energies) -> list[float]:
        table = energies()
        levels, sizes = np.unique(table - table.min(), return_counts=True)
        lowest = int(np.count_nonzero(minima(table)))
        if lowest == len(table):
            return [0.0, self.final_beta or 1.0]
        if levels[-1] < 1e-300:
            raise QusannError("schedule=adaptive needs energies that differ by at least 1e-300")
        # At this beta all weights are still equal to many digits.
        least = max(1e-8 / levels[-1], 1e-308)

        def partition(beta: float) -> float:
            return float(sizes @ acceptance(beta, levels))

        def overlaps(one: float, other: float) -> bool:
            overlap = partition(one / 2 + other / 2) ** 2 / (partition(one) * partition(other))
            return overlap >= self.overlap

        final = self.final_beta
        if final is None:
            _, final = _boundary(
                lambda beta: lowest < _FINAL_WEIGHT * partition(beta), least, _LARGEST_BETA
            )
        betas = [0.0]
        while not overlaps(betas[-1], final):
            if len(betas) == limits.BETAS - 1:
                raise QusannError(
                    f"schedule.overlap={self.overlap} needs more than the limit of "
                    f"{limits.BETAS} betas; use a smaller one"
                )
            low, _ = _boundary(lambda beta: overlaps(betas[-1], beta), betas[-1] or least, final)
            betas.append(low)
        return [*betas, final]


def place_betas(schedule: Schedule, energies: Energies) -> tuple[float, ...]:
    """The betas of any schedule, checked."""
    key = "schedule.betas"
    try:
        betas = tuple(map(float, itertools.islice(schedule.place(energies), limits.BETAS + 1)))
    except (QusannError, MemoryError):
        raise
    except Exception as error:
        raise QusannError(
            f"schedule: place() failed ({one_line(error)}); it must give a list of numbers"
        ) from error
    if not 2 <= len(betas) <= limits.BETAS:
        raise QusannError(f"{key} must hold from 2 to {limits.BETAS} betas")
    if betas[0] != 0:
        raise QusannError(f"{key} must start at 0, not at {betas[0]:g}")
    for earlier, later in itertools.pairwise(betas):
        if not earlier <= later < math.inf:
            raise QusannError(
                f"{key} must be finite and never fall, but {later:g} follows {earlier:g}"
            )
    return betas
