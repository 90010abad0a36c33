"""The coin walk's state, held on the edges of the chain.

It is taken after P. There T reflects one vector on each edge, and leaves all else alone:
(|high, coin 0> - sin |low, coin 0> - cos |low, coin 1>) / sqrt(2), with sin^2 the acceptance of
the way up. Which end is high does not depend on beta, so |high, coin 1> is never reached.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qusann import timing
from qusann.circuit.expansion import rounded
from qusann.problem.neighborhoods import Hypercube, Stride
from qusann.problem.problem import Problem, acceptance
from qusann.walks.walk import StateSize, WalkState

_Real: TypeAlias = NDArray[np.float64]

# Smaller problems are quick without numba, and are spared its start-up.
_COMPILED_BITS = 8


class EdgeState:
    """A `WalkState`, for any moves."""

    def __init__(
        self,
        energies: _Real,
        moves: Sequence[Stride],
        upper_bound: float,
        bit_precision: int | None,
    ) -> None:
        self._size = size = len(energies)
        self._bit_precision = bit_precision
        partners = np.stack([move.partners(size.bit_length() - 1) for move in moves])
        # With one binary digit even the quarter turn of a way down is 0, and nothing moves.
        move, near = np.nonzero((partners > np.arange(size)) & (bit_precision != 1))
        far = partners[move, near]
        low, high = np.where(energies[far] > energies[near], (near, far), (far, near))
        self._rises = energies[high] - energies[low]
        self._low, self._high = move * size + low, move * size + high
        chances = [*[1.0] * len(moves), upper_bound - len(moves)]
        self._shares = np.sqrt(np.array(chances) / upper_bound)
        self.restart()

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
    large = problem.state_bits >= _COMPILED_BITS
    return large and isinstance(problem.neighborhood, Hypercube) and bit_precision != 1


def _summed(changes: Sequence[Callable[[], _Real]]) -> _Real:
    """The energy whose changes under each bit's flip these are."""
    table = np.zeros(1)
    for change in changes:
        table = np.concatenate([table, table + change()[: len(table)]])
    return table


def coin_state(
    problem: Problem,
    moves: Sequence[tuple[Stride, Callable[[], _Real]]],
    rounds_weights: bool,
    bit_precision: int | None,
) -> WalkState:
    """Each move comes with its energy change at every state, as the coin sees it."""
    energies = _summed([change for _, change in moves]) if rounds_weights else problem.energies
    if _compiled(problem, bit_precision):
        from qusann.walks.hypercube_state import HypercubeState

        return HypercubeState(energies, problem.upper_bound, bit_precision)
    return EdgeState(energies, [move for move, _ in moves], problem.upper_bound, bit_precision)


def coin_state_size(problem: Problem, bit_precision: int | None) -> StateSize:
    states = 1 << problem.state_bits
    edges, rounds = problem.degree * states / 2, bit_precision is not None
    if _compiled(problem, bit_precision):
        return StateSize(24 * edges + 110 * states, timing.compiled_half_step(edges, rounds))
    return StateSize(160 * edges + 80 * states, timing.coin_half_step(edges, rounds))
