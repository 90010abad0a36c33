"""What a plug-in has to offer."""

from collections.abc import Callable, Iterable
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qusann.problem.terms import Terms


@runtime_checkable
class Energy(Protocol):
    """An energy function. One with a size of its own also has an attribute `state_bits`."""

    def table(self, state_bits: int) -> ArrayLike:
        """E(x) for x = 0 .. 2^state_bits - 1."""


@runtime_checkable
class TermEnergy(Protocol):
    """An energy over binary variables. It too may have an attribute `state_bits`."""

    def terms(self, state_bits: int) -> Terms:
        """The terms, over exactly `state_bits` variables."""


@runtime_checkable
class Neighborhood(Protocol):
    """Which states the Metropolis chain may propose. It must be symmetric and connected."""

    def neighbors(self, state: int, state_bits: int) -> Iterable[int]:
        """The neighbors of `state`. The state itself is implied."""


@runtime_checkable
class Schedule(Protocol):
    """An annealing schedule."""

    def place(self, energies: Callable[[], NDArray[np.float64]]) -> Iterable[float]:
        """Betas that start at 0 and never fall. `energies()` gives the table, if it is needed."""
