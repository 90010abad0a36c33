"""The coin walk's state, held on the edges of the chain.

It is taken after P. There T reflects one vector on each edge, and leaves all else alone:
(|high, coin 0> - sin |low, coin 0> - cos |low, coin 1>) / sqrt(2), with sin^2 the acceptance of
the way up. Which end is high does not depend on beta, so |high, coin 1> is never reached.
"""

import math
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qusann import timing
from qusann.circuit.expansion import rounded
from qusann.problem.edges import neighbor_columns, pairs
from qusann.problem.problem import Problem, acceptance
from qusann.walks.walk import StateSize, WalkState

_Real: TypeAlias = NDArray[np.float64]

# Smaller problems are quick without numba, and are spared its start-up.
_COMPILED_BITS, _COMPILED_PAIRS = 8, 2**13


class CoinState(WalkState, Protocol):
    def reweigh(self, energies: _Real) -> None:
        """Go on with other energies. Two states may now tie, but must not trade their order."""


class EdgeState:
    """A `CoinState`, for any moves. Row j of `partners` is for move j."""

    def __init__(
        self,
        energies: _Real,
        partners: NDArray[np.int64],
        upper_bound: float,
        bit_precision: int | None,
    ) -> None:
        self._size = size = len(energies)
        self._bit_precision = bit_precision
        # With one binary digit even the quarter turn of a way down is 0, and nothing moves.
        move, near = np.nonzero((partners > np.arange(size)) & (bit_precision != 1))
        far = partners[move, near]
        low, high = np.where(energies[far] > energies[near], (near, far), (far, near))
        self._rises = energies[high] - energies[low]
        self._low, self._high = move * size + low, move * size + high
        chances = [*[1.0] * len(partners), upper_bound - len(partners)]
        self._shares = np.sqrt(np.array(chances) / upper_bound)
        self.restart()

    def reweigh(self, energies: _Real) -> None:
        self._rises = energies[self._high % self._size] - energies[self._low % self._size]

    def restart(self) -> None:
        # Coin 0 by move and state, with a last row for no move; coin 1 by edge.
        self._zero = np.outer(self._shares, np.full(self._size, self._size**-0.5))
        self._one = np.zeros(len(self._rises))

    def _coin(self, beta: float) -> tuple[_Real, _Real]:
        accepted = acceptance(beta, self._rises)
        sin, cos = np.sqrt(accepted), np.sqrt(1 - accepted)
        if self._bit_precision is None:
            return sin, cos
        angles = np.radians(rounded(np.degrees(np.arctan2(sin, cos)), self._bit_precision))
        return np.sin(angles), np.cos(angles)

    def advance(self, betas: _Real) -> None:
        flat, twice, last = self._zero.ravel(), 2 * self._shares[:, None], math.nan
        for beta in betas.tolist():
            if beta != last:
                (sin, cos), last = self._coin(beta), beta
            self._zero -= twice * self.amplitudes()
            low, high = flat[self._low], flat[self._high]
            along = high - sin * low - cos * self._one
            flat[self._low], flat[self._high] = low + sin * along, high - along
            self._one += cos * along

    def amplitudes(self) -> _Real:
        overlap: _Real = self._shares @ self._zero
        return overlap

    def distribution(self) -> _Real:
        ones = np.bincount(self._low % self._size, self._one**2, self._size)
        weights: _Real = (self._zero**2).sum(axis=0) + ones
        return weights


def _compiled(problem: Problem, bit_precision: int | None) -> bool:
    if problem.moves is None or bit_precision == 1:
        return False
    if problem.single_flips:
        return problem.state_bits >= _COMPILED_BITS
    return pairs(problem) >= _COMPILED_PAIRS


def coin_state(problem: Problem, energies: _Real, bit_precision: int | None) -> CoinState:
    """`energies` are those of the kept states, as the coin sees them."""
    if not _compiled(problem, bit_precision):
        partners = np.stack([*neighbor_columns(problem)])
        return EdgeState(energies, partners, problem.upper_bound, bit_precision)
    if problem.single_flips:
        from qusann.walks.hypercube_state import HypercubeState

        return HypercubeState(energies, problem.upper_bound, bit_precision)
    from qusann.walks.listed_state import ListedState

    return ListedState(energies, neighbor_columns(problem), problem.upper_bound, bit_precision)


def coin_state_size(problem: Problem, bit_precision: int | None) -> StateSize:
    """Every move is taken to change every state."""
    states, edges, rounds = problem.size, pairs(problem) / 2, bit_precision is not None
    if not _compiled(problem, bit_precision):
        return StateSize(160 * edges + 80 * states, timing.coin_half_step(edges, rounds))
    if problem.single_flips:
        return StateSize(24 * edges + 110 * states, timing.compiled_half_step(edges, rounds))
    # The table of neighbors is counted too.
    seconds = timing.listed_half_step(problem.degree, edges, rounds)
    return StateSize(48 * edges + 130 * states, seconds)
