"""The coin walk's state on a list of edges: three numbers and two indices for each, compiled."""

import functools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qusann.walks import coin_kernels as kernels
from qusann.walks.coin_kernels import AFTER, ENERGY, LANES, Real, shared_out


class _Matching(NamedTuple):
    """The edges of one move, in runs of `LANES`. No two of them have a state in common.

    `ends` go by run, end and lane. `amplitudes` are coin 0 at either end, and then coin 1.
    """

    ends: NDArray[np.uint32]
    amplitudes: Real


def _matching(partners: NDArray[np.int64]) -> _Matching:
    """The last run is filled up with edges from a spare state to itself."""
    (near,) = np.nonzero(partners > np.arange(len(partners)))
    runs = -(-len(near) // LANES)
    ends = np.full((2, runs * LANES), len(partners), np.uint32)
    ends[:, : len(near)] = near, partners[near]
    by_run = np.ascontiguousarray(ends.reshape(2, runs, LANES).swapaxes(0, 1))
    return _Matching(by_run, np.empty((runs, 3, LANES)))


class ListedState:
    """A `CoinState`, for any moves and angles of two binary digits or more.

    T does nothing where no move is chosen, or where the move leaves the state as it is. So all
    those choices share one amplitude for each state.
    """

    def __init__(
        self,
        energies: Real,
        columns: Iterable[NDArray[np.int64]],
        upper_bound: float,
        bit_precision: int | None,
    ) -> None:
        self._unit = None if bit_precision is None else math.tau / 2**bit_precision
        self._moves = list(map(_matching, columns))
        self._size, self._move_share = len(energies), upper_bound**-0.5
        moving = np.zeros(self._size + 1)
        for move in self._moves:
            moving[move.ends] += 1
        self._stay_shares = np.sqrt(1 - moving[:-1] / upper_bound)
        self._states = np.zeros((self._size + 1, 3))
        self._states[:-1, ENERGY] = energies
        self.restart()

    def reweigh(self, energies: Real) -> None:
        self._states[:-1, ENERGY] = energies

    def restart(self) -> None:
        uniform = self._size**-0.5
        self._states[:-1, AFTER], self._stay = uniform, uniform * self._stay_shares
        for ends, amplitudes in self._moves:
            amplitudes[:, :2] = uniform * self._move_share * (ends < self._size)
            amplitudes[:, 2] = 0

    def _half_step(self, beta: float) -> None:
        kernels.reflect_listed_stay(self._stay, self._stay_shares, self._states)
        constants = (self._states, self._move_share, -beta / (2 * math.log(2)), self._unit)

        def work(move: _Matching, start: int, stop: int) -> None:
            amplitudes = move.amplitudes[start:stop].reshape(-1, kernels.EDGE)
            kernels.half_step_listed(amplitudes, move.ends[start:stop], *constants)

        for move in self._moves:
            shared_out(functools.partial(work, move), len(move.ends), move.amplitudes.size)

    def advance(self, betas: Real) -> None:
        for beta in betas.tolist():
            self._half_step(beta)

    def amplitudes(self) -> Real:
        return self._states[:-1, AFTER].copy()

    def distribution(self) -> Real:
        weights, energies = np.append(self._stay**2, 0), self._states[:, ENERGY].copy()
        for ends, amplitudes in self._moves:
            near, far, squares = ends[:, 0], ends[:, 1], amplitudes**2
            weights[ends] += squares[:, :2]
            weights[np.where(energies[far] > energies[near], near, far)] += squares[:, 2]
        return weights[:-1]
