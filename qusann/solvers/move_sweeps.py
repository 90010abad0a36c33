"""Annealing runs with any moves and a model's rows, compiled. A run keeps its best feasible state.

Energies, noise and results are as in sweeps.py. The energy of a run that was never feasible is
NEVER, and its state is its last.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from qusann.chain.incidence import Integers, Rows
from qusann.chain.move_table import FLIPS, LISTED, REFLECTIONS, MoveTable
from qusann.chain.row_sums import ChargedRows
from qusann.kernels.compiled import inlined, inlined_on_arrays, kernel
from qusann.kernels.splitmix import splitmix
from qusann.kernels.vectors import WIDTH, add_scaled
from qusann.solvers.sweeps import NOISE_PLACES, Floats

NEVER = 2**62

_ONE, _PLACE, _HALF = uint64(1), uint64(NOISE_PLACES - 1), uint64(32)
_LEAP = uint64(6364136223846793005)

Indices = NDArray[np.uint64]
Longs = NDArray[np.int64]


class Couplings(NamedTuple):
    """A quadratic energy. `origin` has its slopes at the state 0, padded to a multiple of WIDTH.

    `matrix` is empty, or holds the `pairs` in rows of that length. It is added up only if `dense`.
    """

    origin: Integers
    pairs: Rows
    matrix: Integers
    dense: bool


class Itinerary(NamedTuple):
    """A sweep makes quotas[b] proposals from block b of the `table`.

    Each bit has the number of its one-hot group, or a spare number, and its column in a row that
    is swapped. No move changes more bits than `reach`.
    """

    table: MoveTable
    quotas: Longs
    groups: Indices
    columns: Indices
    reach: int


class _Walker(NamedTuple):
    """One replica. A sign is 1 where the bit is 0, and `hot` has the 1 of each one-hot group.

    `order` is the table's bits, but each block of exchanges starts with its bits that are 1.
    """

    signs: NDArray[np.int8]
    slopes: Integers
    hot: Indices
    order: Indices
    charged_sums: Longs
    watched_sums: Longs


@inlined_on_arrays
def _coupling(couplings: Couplings, one: np.uint64, other: np.uint64) -> Any:
    if len(couplings.matrix):
        return couplings.matrix[one * uint64(len(couplings.origin)) + other]
    starts, literals, weights = couplings.pairs
    low, high, wanted = starts[one], starts[one + _ONE], other + other + _ONE
    while low < high:
        middle = (low + high) >> _ONE
        if literals[middle] == wanted:
            return weights[middle]
        low, high = (middle + _ONE, high) if literals[middle] < wanted else (low, middle)
    return 0


@inlined_on_arrays
def _miss(rows: ChargedRows, row: np.uint32, total: int) -> Any:
    return max(0, rows.ranges[row, 0] - total, total - rows.ranges[row, 1])


@inlined_on_arrays
def _charge_of(rows: ChargedRows, row: np.uint32, old: int, new: int) -> Any:
    """Of a change in how far the row misses its range."""
    return (new - old) * (rows.weights[row, 0] + rows.weights[row, 1] * (new + old))


@inlined_on_arrays
def _charge(rows: ChargedRows, walker: _Walker, bits: Indices, count: int, shifts: Longs) -> float:
    """What flipping `bits` would add to the charges. `shifts` is all 0, before and after."""
    (starts, numbers, factors), change = rows.shares, 0.0
    for place in range(count):
        bit = bits[place]
        for entry in range(starts[bit], starts[bit + _ONE]):
            shifts[numbers[entry]] += walker.signs[bit] * factors[entry]
    for place in range(count):
        for entry in range(starts[bits[place]], starts[bits[place] + _ONE]):
            row = numbers[entry]
            total = walker.charged_sums[row]
            old, new = _miss(rows, row, total), _miss(rows, row, total + shifts[row])
            change += _charge_of(rows, row, old, new)
            shifts[row] = 0
    return change


@inlined_on_arrays
def _shift(rows: ChargedRows, sums: Longs, bit: np.uint64, sign: Any) -> int:
    """It gives the change in the number of broken rows."""
    (starts, numbers, factors), broken = rows.shares, 0
    for entry in range(starts[bit], starts[bit + _ONE]):
        row = numbers[entry]
        broken -= _miss(rows, row, sums[row]) > 0
        sums[row] += sign * factors[entry]
        broken += _miss(rows, row, sums[row]) > 0
    return broken


@inlined_on_arrays
def _flip(
    couplings: Couplings,
    itinerary: Itinerary,
    charged: ChargedRows,
    watched: ChargedRows,
    walker: _Walker,
    bit: np.uint64,
) -> int:
    """It gives the change in the number of broken rows."""
    slopes = walker.slopes
    sign = slopes.dtype.type(walker.signs[bit])
    walker.signs[bit] = -sign
    if sign > 0:
        walker.hot[itinerary.groups[bit]] = bit
    if couplings.dense:
        for at in range(0, len(slopes), WIDTH):
            add_scaled(slopes, at, couplings.matrix, np.int64(bit) * len(slopes) + at, sign)
    else:
        starts, literals, weights = couplings.pairs
        for entry in range(starts[bit], starts[bit + _ONE]):
            slopes[uint64(literals[entry] >> 1)] += sign * weights[entry]
    broken = _shift(charged, walker.charged_sums, bit, sign)
    return broken + _shift(watched, walker.watched_sums, bit, sign)


@inlined_on_arrays
def _clear(rows: ChargedRows, sums: Longs) -> int:
    """It gives the number of rows that the state 0 breaks."""
    broken = 0
    for row in range(len(sums)):
        sums[row] = 0
        broken += _miss(rows, np.uint32(row), 0) > 0
    return broken


@inlined_on_arrays
def _ones_first(itinerary: Itinerary, walker: _Walker, counts: Longs) -> None:
    blocks, order = itinerary.table.blocks, walker.order
    for block in range(len(blocks)):
        first, counts[block] = blocks[block, 1], 0
        for place in range(first, first + blocks[block, 3] * (blocks[block, 2] == 1)):
            if walker.signs[order[place]] < 0:
                free = first + counts[block]
                order[free], order[place] = order[place], order[free]
                counts[block] += 1


@inlined
def _below(random: np.uint64, count: int) -> np.uint64:
    return (random >> _HALF) * uint64(count) >> _HALF


@inlined_on_arrays
def _row_swap(
    itinerary: Itinerary, walker: _Walker, one: np.uint64, other: np.uint64, bits: Indices
) -> int:
    """Of the one-hot rows that start at these places of the table."""
    listed, groups, columns = itinerary.table.bits, itinerary.groups, itinerary.columns
    bits[0], bits[1] = walker.hot[groups[listed[one]]], walker.hot[groups[listed[other]]]
    bits[2], bits[3] = listed[one + columns[bits[1]]], listed[other + columns[bits[0]]]
    return 0 if bits[0] == bits[2] else 4


@inlined_on_arrays
def _listed_move(pairs: Indices, first: int, height: int, walker: _Walker, bits: Indices) -> int:
    count = 0
    for place in range(first, first + 2 * height, 2):
        one, other = pairs[place], pairs[place + 1]
        bits[count], bits[count + 1] = one, other
        count += 1 if one == other else 2 * (walker.signs[one] != walker.signs[other])
    return count


@kernel
def anneal_moves(
    couplings: Couplings,
    itinerary: Itinerary,
    charged: ChargedRows,
    watched: ChargedRows,
    temperatures: Floats,
    noise: Floats,
    seed: int,
    states: NDArray[np.uint8],
    energies: Longs,
) -> None:
    """One replica that keeps its slopes and sums. Run r starts from states[r].

    It proposes only moves that change the state. The `watched` rows are charged among the
    couplings, so their sums are looked at only when a move is taken.
    """
    blocks, listed, variables = itinerary.table.blocks, itinerary.table.bits, states.shape[1]
    walker = _Walker(
        np.empty(variables, np.int8),
        np.empty(len(couplings.origin), couplings.origin.dtype),
        np.empty(variables + 1, uint64),
        np.empty(len(listed), uint64),
        np.empty(len(charged.ranges), np.int64),
        np.empty(len(watched.ranges), np.int64),
    )
    signs, slopes, order = walker.signs, walker.slopes, walker.order
    for place in range(len(listed)):
        order[place] = listed[place]
    shifts, ones = np.zeros(len(charged.ranges), np.int64), np.zeros(len(blocks), np.int64)
    # The rows that a block swapped last: one of them, and how far on the other is.
    last_rows, strides = np.zeros(len(blocks), np.int64), np.zeros(len(blocks), np.int64)
    bits = np.empty(itinerary.reach + 4, uint64)
    counter, one_at, other_at = uint64(seed) << _HALF, uint64(0), uint64(0)
    for run in range(len(states)):
        kept, energy, best = states[run], 0, NEVER
        for place in range(len(slopes)):
            slopes[place] = couplings.origin[place]
        signs[:] = 1
        broken = _clear(charged, walker.charged_sums) + _clear(watched, walker.watched_sums)
        for place in range(variables):
            if kept[place]:
                energy += slopes[place]
                broken += _flip(couplings, itinerary, charged, watched, walker, uint64(place))
        _ones_first(itinerary, walker, ones)
        for temperature in temperatures:
            counter += _ONE
            random = splitmix(counter) | _ONE
            noise_at = random >> _HALF
            for block in range(len(blocks)):
                kind, first = blocks[block, 0], blocks[block, 1]
                width, height = blocks[block, 2], blocks[block, 3]
                row, stride = last_rows[block], strides[block]
                for step in range(itinerary.quotas[block]):
                    if kind == FLIPS:
                        bits[0], count = listed[uint64(first + step)], 1
                    elif kind == LISTED:
                        count = _listed_move(listed, first, height, walker, bits)
                    elif kind == REFLECTIONS:
                        random *= _LEAP
                        bits[0], count = walker.hot[itinerary.groups[listed[uint64(first)]]], 2
                        bits[1] = listed[uint64(first) + _below(random, width - 1)]
                        if bits[1] == bits[0]:
                            bits[1] = listed[uint64(first + width - 1)]
                    elif width == 1:
                        random *= _LEAP
                        row = row + 1 if row + 1 < ones[block] else 0
                        one_at = uint64(first + row)
                        other_at = uint64(first + ones[block]) + _below(
                            random, height - ones[block]
                        )
                        bits[0], bits[1], count = order[one_at], order[other_at], 2
                    else:
                        row += 1
                        if row == height:
                            row, stride = 0, stride + 1 if stride + 1 < height // 2 else 0
                        other = row + stride + 1 - (height if row + stride + 1 >= height else 0)
                        one_at, other_at = (
                            uint64(first + row * width),
                            uint64(first + other * width),
                        )
                        count = _row_swap(itinerary, walker, one_at, other_at, bits)
                    cost = 0
                    for place in range(count):
                        bit = bits[uint64(place)]
                        slope = np.int64(slopes[bit])
                        for before in range(place):
                            earlier = bits[uint64(before)]
                            slope += signs[earlier] * _coupling(couplings, earlier, bit)
                        cost += signs[bit] * slope
                    noise_at += _ONE
                    room = np.float64(temperature * noise[noise_at & _PLACE]) - cost
                    # Where no row is broken, the charges cannot fall.
                    if not count or (room < 0 and not (broken and len(shifts))):
                        continue
                    if len(shifts) and _charge(charged, walker, bits, count, shifts) > room:
                        continue
                    was_record = not broken and energy < best
                    for place in range(count):
                        broken += _flip(couplings, itinerary, charged, watched, walker, bits[place])
                    if was_record and (broken or cost > 0):
                        best = energy
                        for place in range(variables):
                            kept[uint64(place)] = signs[uint64(place)] < 0
                        for place in range(count):
                            kept[bits[place]] ^= 1
                    energy += cost
                    if width == 1 and kind != FLIPS:
                        order[one_at], order[other_at] = order[other_at], order[one_at]
                last_rows[block], strides[block] = row, stride
        if best == NEVER or (not broken and energy < best):
            best = NEVER if broken else energy
            for place in range(variables):
                kept[uint64(place)] = signs[uint64(place)] < 0
        energies[run] = best
