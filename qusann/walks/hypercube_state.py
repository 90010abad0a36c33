"""The coin walk's state on a hypercube: 1.5 n 2^n numbers, laid out for the compiled kernels."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qusann.kernels.vector_code import aligned
from qusann.walks import coin_kernels as kernels
from qusann.walks.coin_kernels import COIN, EDGE, LANES, Index, Real, shared_out

_LANE_BITS = LANES.bit_length() - 1
# A tile of 2^8 rows stays in a core's own cache.
_GROUP_BITS = 8


class _Pass(NamedTuple):
    edges: Real
    energies: Real
    tiles: Index
    rows: Index
    lanes: Index

    def part(self, start: int, stop: int) -> tuple[Real, Real, Index, Index, Index]:
        own = slice(start, stop)
        return self.edges[own], self.energies[own], self.tiles[own], self.rows, self.lanes


def _offsets(bits: Sequence[int]) -> Index:
    """Every number whose ones are among `bits`."""
    offsets = np.zeros(1, np.uint64)
    for bit in bits:
        offsets = np.concatenate([offsets, offsets + np.uint64(1 << bit)])
    return offsets


def _passes(bits: int) -> Iterator[_Pass]:
    """The layout depends on the size alone, so the number of threads changes no digit."""
    number = math.ceil(bits / min(_GROUP_BITS, bits - _LANE_BITS))
    for group in np.array_split(np.arange(bits), number):
        others = [bit for bit in range(bits) if bit not in group]
        tiles, rows = _offsets(others[_LANE_BITS:]), _offsets(group.tolist())
        edges = aligned(3 * len(group) << bits - 1).reshape(len(tiles), -1, EDGE)
        lanes = _offsets(others[:_LANE_BITS])
        tiled = aligned(1 << bits).reshape(len(tiles), len(rows), LANES)
        yield _Pass(edges, tiled, tiles, rows, lanes)


class HypercubeState:
    """A `CoinState`, for more than six bits and angles of two binary digits or more."""

    def __init__(self, energies: Real, upper_bound: float, bit_precision: int | None) -> None:
        bits = len(energies).bit_length() - 1
        self._move_share = upper_bound**-0.5
        self._stay_share = math.sqrt(1 - bits / upper_bound)
        self._unit = None if bit_precision is None else math.tau / 2**bit_precision
        self._passes = list(_passes(bits))
        self.reweigh(energies)
        self._stay, self._overlap, self._spare = (aligned(len(energies)) for _ in range(3))
        self.restart()

    def _each_pass(self, work: Callable[[_Pass, int, int], None]) -> None:
        for each in self._passes:
            shared_out(functools.partial(work, each), len(each.tiles), each.edges.size)

    def reweigh(self, energies: Real) -> None:
        for _, tiled, tiles, rows, lanes in self._passes:
            states = tiles[:, None, None] + rows[:, None] + lanes
            np.take(energies, states.view(np.int64), out=tiled)

    def restart(self) -> None:
        uniform = len(self._stay) ** -0.5
        self._overlap[:], self._stay[:] = uniform, uniform * self._stay_share

        def fill(each: _Pass, start: int, stop: int) -> None:
            each.edges[start:stop] = uniform * self._move_share * (np.arange(EDGE) < COIN)

        self._each_pass(fill)

    def _half_step(self, beta: float) -> None:
        before, after = self._overlap, self._spare
        rate = -beta / (2 * math.log(2))

        def stay(start: int, stop: int) -> None:
            own = slice(start, stop)
            kernels.reflect_stay(self._stay[own], before[own], after[own], self._stay_share)

        def move(each: _Pass, start: int, stop: int) -> None:
            kernels.half_step_pass(
                *each.part(start, stop), before, after, self._move_share, rate, self._unit
            )

        shared_out(stay, len(before), len(before))
        self._each_pass(move)
        self._overlap, self._spare = after, before

    def advance(self, betas: Real) -> None:
        for beta in betas.tolist():
            self._half_step(beta)

    def amplitudes(self) -> Real:
        return self._overlap.copy()

    def distribution(self) -> Real:
        weights = self._stay**2

        def add(each: _Pass, start: int, stop: int) -> None:
            kernels.add_weights(*each.part(start, stop), weights)

        self._each_pass(add)
        return weights
