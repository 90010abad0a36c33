"""What a plug-in has to offer."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qusann.problem.formulas import Formula
from qusann.problem.held import Autocorrelations
from qusann.problem.models import ModelInBits
from qusann.problem.moves import Move
from qusann.problem.terms import Terms


@runtime_checkable
class Energy(Protocol):
    """An energy given by its table. One with a size of its own also has an attribute `state_bits`.

    Example:
        >>> import qusann
        >>> class Valley:
        ...     def table(self, state_bits):
        ...         return [abs(x - 5) for x in range(2**state_bits)]
        >>> qusann.run(energy=Valley(), state_bits=3).row["min_energy"]
        0.0
    """

    def table(self, state_bits: int) -> ArrayLike:
        """The energy of every state.

        Args:
            state_bits: The number of bits of a state, at most 25.

        Returns:
            2^state_bits finite numbers: E(x) for x = 0, 1, 2 and so on.
        """


@runtime_checkable
class PolynomialEnergy(Protocol):
    """An energy that is a sum of products, at any size. It may have an attribute `state_bits`.

    The variables are bits, 0 or 1, unless an attribute `vartype` is "spin": then -1 or +1.

    Example:
        >>> import qusann
        >>> class Chain:
        ...     vartype = "spin"
        ...
        ...     def polynomial(self, state_bits):
        ...         return {(i, i + 1): -1 for i in range(state_bits - 1)}
        >>> qusann.run(energy=Chain(), state_bits=3).row["min_energy"]
        -2.0
    """

    def polynomial(self, state_bits: int) -> Mapping[Any, float]:
        """The terms of the energy.

        Args:
            state_bits: The number of variables. They are numbered from 0.

        Returns:
            The weight of each product, under a tuple of its variables:
            {(0, 1, 2): 1.5, (3,): -1, (): 4} is E = 1.5 v_0 v_1 v_2 - v_3 + 4.
        """


@runtime_checkable
class AnsweringEnergy(Protocol):
    """A table whose user thinks in other variables than the number of a state."""

    def answer_columns(self, state: int) -> dict[str, Any]:
        """`answer`, and any other columns that describe `state`."""


@runtime_checkable
class TermEnergy(Protocol):
    """An energy over binary variables. It too may have an attribute `state_bits`."""

    def terms(self, state_bits: int) -> Terms:
        """The terms, over exactly `state_bits` variables."""


@runtime_checkable
class DirectEnergy(Protocol):
    """A `TermEnergy` that can give the energy of one state without listing its terms."""

    def energy_of(self, state: int, state_bits: int) -> float:
        """E(state), exactly as the table would hold it."""


@runtime_checkable
class ConstrainedEnergy(Protocol):
    """A model, whose constraints a `Problem` keeps by its moves or charges as penalties."""

    @property
    def penalty(self) -> float | Literal["auto"] | None: ...

    @property
    def relative_penalty(self) -> bool: ...

    def in_bits(self) -> ModelInBits: ...


@runtime_checkable
class HoldingEnergy(Protocol):
    """A `DirectEnergy` that is all charged on sums that are held beside the state."""

    def held(self, state_bits: int) -> Autocorrelations: ...

    def lower_bound(self, state_bits: int) -> float: ...


@runtime_checkable
class ClauseEnergy(Protocol):
    """A `TermEnergy` that is the weight of the clauses which do not hold."""

    def formula(self, state_bits: int) -> Formula:
        """The clauses with their weights. In E, a hard clause outweighs all soft ones together."""


@runtime_checkable
class Neighborhood(Protocol):
    """Which states the Metropolis chain may propose. It must be symmetric and connected.

    Example:
        >>> import qusann
        >>> class Circle:
        ...     def neighbors(self, state, state_bits):
        ...         return [(state + step) % 2**state_bits for step in (-1, 1)]
        >>> qusann.run(neighborhood=Circle()).row["status"]
        'ok'
    """

    def neighbors(self, state: int, state_bits: int) -> Iterable[int]:
        """The states that one move can reach.

        Args:
            state: A whole number from 0 to 2^state_bits - 1.
            state_bits: The number of bits of a state.

        Returns:
            States in the same range, each of which lists `state` too. `state` itself is implied.
        """


@runtime_checkable
class MoveNeighborhood(Protocol):
    """A neighborhood that lists its moves, and so works at any size. See `Move`."""

    def moves(self, variables: Sequence[Any]) -> Iterable[Move]:
        """`variables` are the names in the order of their bits, or else 0, 1, 2 and so on."""


@runtime_checkable
class Schedule(Protocol):
    """An annealing schedule: the inverse temperatures that the anneal passes through.

    Example:
        >>> import qusann
        >>> class Squares:
        ...     def place(self, energies):
        ...         spread = energies().max() - energies().min()
        ...         return [time**2 / spread for time in range(3)]
        >>> qusann.run(schedule=Squares()).table("fidelity")["beta"].tolist()
        [0.0, 0.0625, 0.25]
    """

    def place(self, energies: Callable[[], NDArray[np.float64]]) -> Iterable[float]:
        """The betas of the anneal.

        Args:
            energies: A function that gives the table of all energies. A schedule that never calls
                it also works past the 25 bits that a table may have.

        Returns:
            Finite betas that start at 0 and never fall.
        """
