"""The coin walk's half step, compiled: on a hypercube, and on a list of edges.

On a hypercube, one pass handles a group of bits. It cuts the states into tiles, which no edge of
the group leaves, so threads share nothing. A tile has a row for each value of the group's bits, and
`LANES` lanes in which six other bits vary. All lanes do the same, so the innermost loops are vector
code, and the state is stored in the order in which they visit it.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qusann.kernels.compiled import in_parallel, inlined, kernel
from qusann.kernels.vector_code import LINE, aligned, atan, exp2, prefetch, sin_cos

Real: TypeAlias = NDArray[np.float64]
Index: TypeAlias = NDArray[np.uint64]

LANES = 64
# An edge holds three runs of lanes: coin 0 at either end, and coin 1 at the end of less energy.
NEAR, FAR, COIN, EDGE = 0, LANES, 2 * LANES, 3 * LANES
# A row holds what F takes from each of its states' amplitudes, and their new sum.
_PULL, _SUM, _ROW = 0, LANES, 2 * LANES
# Of the coins on the edge in hand.
_RISE, _SINE, _COSINE, _SPARE, _COINS = (LANES * part for part in range(5))
# Memory is asked for so many edges, or rows, before their turn.
_AHEAD = 3
# What a list of edges needs of a state: its energy, and A'psi before and after the half step.
ENERGY, BEFORE, AFTER = range(3)
# For fewer numbers, waking a thread costs more than it saves.
_PARALLEL_SIZE = 2**18


def shared_out(work: Callable[[int, int], None], items: int, size: int) -> None:
    """`work(start, stop)` over range(items), on all threads if its `size` in numbers is large."""
    if size < _PARALLEL_SIZE:
        work(0, items)
    else:
        in_parallel(work, items)


@inlined
def _cosine(sin: float) -> float:
    return math.sqrt(abs(1 - sin * sin))


@inlined
def _turn_coins(coins: Real, near: Real, far: Real, rate: float, unit: float | None) -> None:
    """From the energies at an edge's ends. Angles are rounded to multiples of `unit`.

    The loops are kept short, so that the processor overlaps their rounds.
    """
    for lane in range(LANES):
        coins[_RISE + lane] = rise = far[lane] - near[lane]
        coins[_SINE + lane] = exp2(rate * abs(rise))
    if unit is not None:
        for lane in range(LANES):
            coins[_COSINE + lane] = _cosine(coins[_SINE + lane])
        # Measured from the nearer axis, half the angle is small enough for a short series.
        for lane in range(LANES):
            sin, cos = coins[_SINE + lane], coins[_COSINE + lane]
            coins[_SPARE + lane] = (cos if sin > cos else sin) / (1 + (sin if sin > cos else cos))
        for lane in range(LANES):
            coins[_SPARE + lane] = unit * np.rint(atan(coins[_SPARE + lane]) * (2 / unit))
        for lane in range(LANES):
            angle, steep = coins[_SPARE + lane], coins[_SINE + lane] > coins[_COSINE + lane]
            small, large = sin_cos(angle)
            coins[_SINE + lane], coins[_COSINE + lane] = (large, small) if steep else (small, large)


@inlined
def _reflect(edge: Real, near: Real, far: Real, coins: Real, unit: float | None) -> None:
    """F, then T: 1 - 2vv' for v = (|high, 0> - sin |low, 0> - cos |low, 1>) / sqrt(2)."""
    for lane in range(LANES):
        sin = coins[_SINE + lane]
        # Here the root costs least, since this loop mostly waits for memory.
        cos = _cosine(sin) if unit is None else coins[_COSINE + lane]
        near_share, far_share = (-sin, 1.0) if coins[_RISE + lane] > 0 else (1.0, -sin)
        at_near = edge[NEAR + lane] - near[_PULL + lane]
        at_far = edge[FAR + lane] - far[_PULL + lane]
        along = near_share * at_near + far_share * at_far - cos * edge[COIN + lane]
        at_near -= near_share * along
        at_far -= far_share * along
        edge[NEAR + lane], edge[FAR + lane] = at_near, at_far
        edge[COIN + lane] += cos * along
        near[_SUM + lane] += at_near
        far[_SUM + lane] += at_far


@inlined
def _fetch(array: Real, start: int | np.int64, size: int) -> None:
    for offset in range(0, size, LINE):
        prefetch(array, start + offset)


@inlined
def _load(local: Real, source: Real, rows: Index, lanes: Index, factor: float) -> None:
    """Either the lanes or the rows are neighbors in `source`, and are read in that order."""
    if lanes[1] == 1 and lanes[-1] == LANES - 1:
        for row in range(len(rows)):
            _fetch(source, np.int64(rows[min(row + _AHEAD, len(rows) - 1)]), LANES)
            own, run = local[row, _PULL:], source[rows[row] :]
            for lane in range(LANES):
                own[lane] = factor * run[lane]
    else:
        for first in range(0, LANES, LINE):
            for row in range(len(rows)):
                own = local[row, _PULL + first :]
                for lane in range(LINE):
                    own[lane] = factor * source[rows[row] + lanes[np.uint64(first + lane)]]


@inlined
def _add_sums(local: Real, target: Real, rows: Index, lanes: Index, factor: float) -> None:
    if lanes[1] == 1 and lanes[-1] == LANES - 1:
        for row in range(len(rows)):
            _fetch(target, np.int64(rows[min(row + _AHEAD, len(rows) - 1)]), LANES)
            own, run = local[row, _SUM:], target[rows[row] :]
            for lane in range(LANES):
                run[lane] += factor * own[lane]
    else:
        for first in range(0, LANES, LINE):
            for row in range(len(rows)):
                own = local[row, _SUM + first :]
                for lane in range(LINE):
                    target[rows[row] + lanes[np.uint64(first + lane)]] += factor * own[lane]


@kernel
def half_step_pass(
    edges: Real,
    energies: Real,
    tiles: Index,
    rows: Index,
    lanes: Index,
    before: Real,
    after: Real,
    share: float,
    rate: float,
    unit: float | None,
) -> None:
    """A state's number is the sum of its entries in `tiles`, `rows` and `lanes`.

    `energies` has the same three axes. `before` is A'psi, and this group's part of the new one
    is added to `after`. `share` is a move's amplitude in A, and `rate` is -beta / (2 ln 2).
    """
    local, coins = aligned(len(rows) * _ROW).reshape(-1, _ROW), aligned(_COINS)
    for tile in range(len(tiles)):
        _load(local, before[tiles[tile] :], rows, lanes, 2 * share)
        number = 0
        for row in range(len(rows)):
            far, rest = local[row], row
            _fetch(energies[tile, row], _AHEAD * LANES, LANES)
            for lane in range(LANES):
                far[_SUM + lane] = 0.0
            while rest:
                edge, partner = edges[tile, number], row ^ (rest & -rest)
                _fetch(edge, _AHEAD * EDGE, EDGE // 2)
                _turn_coins(coins, energies[tile, partner], energies[tile, row], rate, unit)
                _fetch(edge, _AHEAD * EDGE + EDGE // 2, EDGE // 2)
                _reflect(edge, local[partner], far, coins, unit)
                number, rest = number + 1, rest & rest - 1
        _add_sums(local, after[tiles[tile] :], rows, lanes, share)


@kernel
def reflect_stay(stay: Real, before: Real, after: Real, share: float) -> None:
    """F on the part that chose no move, which T leaves alone. It starts the new A'psi."""
    for state in range(len(stay)):
        stay[state] -= 2 * share * before[state]
        after[state] = share * stay[state]


@kernel
def add_weights(
    edges: Real, energies: Real, tiles: Index, rows: Index, lanes: Index, weights: Real
) -> None:
    """Add each squared amplitude of a pass to its state's weight."""
    for tile in range(len(tiles)):
        number = 0
        for row in range(len(rows)):
            rest = row
            while rest:
                edge, partner = edges[tile, number], row ^ (rest & -rest)
                for lane in range(LANES):
                    near = tiles[tile] + rows[partner] + lanes[lane]
                    far = tiles[tile] + rows[row] + lanes[lane]
                    coin = edge[COIN + lane] ** 2
                    rises = energies[tile, row, lane] > energies[tile, partner, lane]
                    weights[near] += edge[NEAR + lane] ** 2 + coin * rises
                    weights[far] += edge[FAR + lane] ** 2 + coin * (not rises)
                number, rest = number + 1, rest & rest - 1


@kernel
def half_step_listed(
    edges: Real,
    ends: NDArray[np.uint32],
    states: Real,
    share: float,
    rate: float,
    unit: float | None,
) -> None:
    """The same as `half_step_pass`, where `ends` give the two rows of `states` of each edge."""
    local, coins = aligned(2 * _ROW).reshape(2, _ROW), aligned(_COINS)
    near, far, near_energies, far_energies = local[0], local[1], aligned(LANES), aligned(LANES)
    flat = states.reshape(-1)
    for run in range(len(ends)):
        edge, following = edges[run], min(run + 1, len(ends) - 1)
        _fetch(edge, EDGE, EDGE)
        for lane in range(LANES):
            for end in range(2):
                prefetch(flat, 3 * np.int64(ends[following, end, lane]) + BEFORE)
            one, other = ends[run, 0, lane], ends[run, 1, lane]
            near_energies[lane], far_energies[lane] = states[one, ENERGY], states[other, ENERGY]
            near[_PULL + lane] = 2 * share * states[one, BEFORE]
            far[_PULL + lane] = 2 * share * states[other, BEFORE]
            near[_SUM + lane] = far[_SUM + lane] = 0.0
        _turn_coins(coins, near_energies, far_energies, rate, unit)
        _reflect(edge, near, far, coins, unit)
        for lane in range(LANES):
            states[ends[run, 0, lane], AFTER] += share * near[_SUM + lane]
            states[ends[run, 1, lane], AFTER] += share * far[_SUM + lane]


@kernel
def reflect_listed_stay(stay: Real, shares: Real, states: Real) -> None:
    """The same as `reflect_stay`, where each state has its own share."""
    for state in range(len(stay)):
        states[state, BEFORE] = before = states[state, AFTER]
        stay[state] -= 2 * shares[state] * before
        states[state, AFTER] = shares[state] * stay[state]
