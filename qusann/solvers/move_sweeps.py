"""Annealing runs with any moves and a model's rows, compiled. A run keeps its best feasible state.

Energies, noise and results are as in sweeps.py. The energy of a run that was never feasible is
NEVER, and its state is its last.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from qusann.chain.couplings import Couplings, add_couplings, coupling
from qusann.chain.incidence import Integers
from qusann.chain.move_table import FLIPS, REFLECTIONS, SWAPS, MoveTable
from qusann.chain.row_sums import ChargedRows
from qusann.kernels.compiled import inlined, inlined_on_arrays, kernel_on_arrays
from qusann.kernels.splitmix import splitmix
from qusann.solvers.sweeps import NOISE_PLACES, Floats

NEVER = 2**62

_ONE, _PLACE, _HALF = uint64(1), uint64(NOISE_PLACES - 1), uint64(32)
_LEAP = uint64(6364136223846793005)

Indices = NDArray[np.uint64]
Longs = NDArray[np.int64]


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


class Course(NamedTuple):
    """The `watched` rows are charged among the couplings. Their sums only tell what is feasible."""

    couplings: Couplings
    itinerary: Itinerary
    charged: ChargedRows
    watched: ChargedRows


class Walker(NamedTuple):
    """One replica. A sign is 1 where the bit is 0, and `hot` has the 1 of each one-hot group.

    `order` is the table's bits, but block b of exchanges starts with its ones[b] bits that are 1.
    The block's last swap was of the rows pairs[b]. A proposal writes the `bits` that it changes,
    and uses `shifts`, which it leaves at 0.
    """

    signs: NDArray[np.int8]
    slopes: Integers
    hot: Indices
    order: Indices
    ones: Longs
    pairs: Longs
    charged_sums: Longs
    watched_sums: Longs
    bits: Indices
    shifts: Longs


def walker_for(course: Course) -> Walker:
    itinerary, rows = course.itinerary, len(course.charged.ranges)
    variables, blocks = len(itinerary.groups), len(itinerary.quotas)
    return Walker(
        signs=np.ones(variables, np.int8),
        slopes=course.couplings.origin.copy(),
        hot=np.zeros(variables + 1, uint64),
        order=itinerary.table.bits.copy(),
        ones=np.zeros(blocks, np.int64),
        pairs=np.tile(np.arange(2, dtype=np.int64), (blocks, 1)),
        charged_sums=np.zeros(rows, np.int64),
        watched_sums=np.zeros(len(course.watched.ranges), np.int64),
        bits=np.zeros(itinerary.reach + 4, uint64),
        shifts=np.zeros(rows, np.int64),
    )


@inlined_on_arrays
def _miss(rows: ChargedRows, row: np.uint32, total: int) -> Any:
    return max(0, rows.ranges[row, 0] - total, total - rows.ranges[row, 1])


@inlined_on_arrays
def _cost(couplings: Couplings, walker: Walker, count: int) -> int:
    """What flipping the walker's first `count` bits would add to the energy of the couplings."""
    cost, signs = 0, walker.signs
    for place in range(count):
        bit = walker.bits[uint64(place)]
        slope = np.int64(walker.slopes[bit])
        for before in range(place):
            earlier = walker.bits[uint64(before)]
            slope += signs[earlier] * coupling(couplings, earlier, bit)
        cost += signs[bit] * slope
    return cost


@inlined_on_arrays
def _charge(rows: ChargedRows, walker: Walker, count: int) -> float:
    """And what it would add to the charges."""
    (starts, numbers, factors), bits, shifts, change = rows.shares, walker.bits, walker.shifts, 0.0
    for place in range(count):
        bit = bits[place]
        for entry in range(starts[bit], starts[bit + _ONE]):
            shifts[numbers[entry]] += walker.signs[bit] * factors[entry]
    for place in range(count):
        for entry in range(starts[bits[place]], starts[bits[place] + _ONE]):
            row = numbers[entry]
            total = walker.charged_sums[row]
            old, new = _miss(rows, row, total), _miss(rows, row, total + shifts[row])
            change += (new - old) * (rows.weights[row, 0] + rows.weights[row, 1] * (new + old))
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
def _flip(course: Course, walker: Walker, bit: np.uint64) -> int:
    """It gives the change in the number of broken rows."""
    sign, groups = walker.signs[bit], course.itinerary.groups
    walker.signs[bit] = -sign
    # The spare place takes a bit that falls, since a branch here would often be mispredicted.
    walker.hot[groups[bit] if sign > 0 else uint64(len(groups))] = bit
    add_couplings(course.couplings, walker.slopes, bit, sign)
    broken = _shift(course.charged, walker.charged_sums, bit, sign)
    return broken + _shift(course.watched, walker.watched_sums, bit, sign)


@inlined_on_arrays
def _clear(rows: ChargedRows, sums: Longs) -> int:
    """It gives the number of rows that the state 0 breaks."""
    broken = 0
    for row in range(len(sums)):
        sums[row] = 0
        broken += _miss(rows, np.uint32(row), 0) > 0
    return broken


@inlined_on_arrays
def _start(course: Course, walker: Walker, state: NDArray[np.uint8]) -> tuple[int, int]:
    """It gives the energy of the couplings, and the number of broken rows."""
    blocks, order, ones = course.itinerary.table.blocks, walker.order, walker.ones
    for bit in range(len(state)):
        walker.slopes[bit], walker.signs[bit] = course.couplings.origin[bit], 1
    energy, broken = 0, _clear(course.charged, walker.charged_sums)
    broken += _clear(course.watched, walker.watched_sums)
    for bit in range(len(state)):
        if state[bit]:
            energy += walker.slopes[bit]
            broken += _flip(course, walker, uint64(bit))
    for block in range(len(blocks)):
        first, ones[block] = blocks[block, 1], 0
        for place in range(first, first + blocks[block, 3] * (blocks[block, 2] == 1)):
            if state[order[place]]:
                free = first + ones[block]
                order[free], order[place] = order[place], order[free]
                ones[block] += 1
    return energy, broken


@inlined
def _below(random: np.uint64, count: int) -> np.uint64:
    return (random >> _HALF) * uint64(count) >> _HALF


@inlined_on_arrays
def _reflection(itinerary: Itinerary, walker: Walker, block: int, random: np.uint64) -> int:
    """To any other value of the group."""
    (_, blocks, listed), bits = itinerary.table, walker.bits
    first, width = blocks[block, 1], blocks[block, 2]
    bits[0] = walker.hot[itinerary.groups[listed[uint64(first)]]]
    bits[1] = listed[uint64(first) + _below(random, width - 1)]
    if bits[1] == bits[0]:
        bits[1] = listed[uint64(first + width - 1)]
    return 2


@inlined_on_arrays
def _exchange(table: MoveTable, walker: Walker, block: int, random: np.uint64) -> int:
    """Of the next 1 with any 0."""
    first, height, ones = table.blocks[block, 1], table.blocks[block, 3], walker.ones[block]
    one = walker.pairs[block, 0] + 1 if walker.pairs[block, 0] + 1 < ones else 0
    other = ones + np.int64(_below(random, height - ones))
    walker.pairs[block, 0], walker.pairs[block, 1] = one, other
    walker.bits[0] = walker.order[uint64(first + one)]
    walker.bits[1] = walker.order[uint64(first + other)]
    return 2


@inlined_on_arrays
def _row_swap(itinerary: Itinerary, walker: Walker, block: int) -> int:
    """Of the next two one-hot rows: first the neighbors on a ring, then those two apart, and on."""
    (_, blocks, listed), groups, columns = itinerary.table, itinerary.groups, itinerary.columns
    first, width, height = blocks[block, 1], blocks[block, 2], blocks[block, 3]
    row, other_row = walker.pairs[block, 0] + 1, walker.pairs[block, 1] + 1
    if row == height:
        row, other_row = 0, other_row + 1 if other_row < height // 2 else 1
    other_row = 0 if other_row == height else other_row
    walker.pairs[block, 0], walker.pairs[block, 1] = row, other_row
    one, other, bits = uint64(first + row * width), uint64(first + other_row * width), walker.bits
    bits[0], bits[1] = walker.hot[groups[listed[one]]], walker.hot[groups[listed[other]]]
    bits[2], bits[3] = listed[one + columns[bits[1]]], listed[other + columns[bits[0]]]
    return 0 if bits[0] == bits[2] else 4


@inlined_on_arrays
def _listed_move(table: MoveTable, walker: Walker, block: int) -> int:
    first, count = table.blocks[block, 1], 0
    for place in range(first, first + 2 * table.blocks[block, 3], 2):
        one, other = table.bits[place], table.bits[place + 1]
        walker.bits[count], walker.bits[count + 1] = one, other
        count += 1 if one == other else 2 * (walker.signs[one] != walker.signs[other])
    return count


@inlined_on_arrays
def _write(walker: Walker, undone: int, state: NDArray[np.uint8]) -> None:
    """The walker's state, or that before its last move, which changed `undone` bits."""
    for bit in range(len(state)):
        state[uint64(bit)] = walker.signs[uint64(bit)] < 0
    for place in range(undone):
        state[walker.bits[place]] ^= 1


@kernel_on_arrays
def anneal_moves(
    course: Course,
    walker: Walker,
    temperatures: Floats,
    noise: Floats,
    seed: int,
    states: NDArray[np.uint8],
    energies: Longs,
) -> None:
    """One replica that keeps its slopes and sums. Run r starts from states[r]."""
    itinerary, table, order = course.itinerary, course.itinerary.table, walker.order
    counter, has_charges = uint64(seed) << _HALF, len(walker.shifts) > 0
    for run in range(len(states)):
        kept, best = states[run], NEVER
        energy, broken = _start(course, walker, kept)
        for temperature in temperatures:
            counter += _ONE
            random = splitmix(counter) | _ONE
            noise_at = random >> _HALF
            for block in range(len(table.blocks)):
                kind, first = table.blocks[block, 0], table.blocks[block, 1]
                exchanges = kind == SWAPS and table.blocks[block, 2] == 1
                for step in range(itinerary.quotas[block]):
                    random *= _LEAP
                    noise_at += _ONE
                    if kind == FLIPS:
                        walker.bits[0], count = table.bits[uint64(first + step)], 1
                    elif kind == REFLECTIONS:
                        count = _reflection(itinerary, walker, block, random)
                    elif exchanges:
                        count = _exchange(table, walker, block, random)
                    elif kind == SWAPS:
                        count = _row_swap(itinerary, walker, block)
                    else:
                        count = _listed_move(table, walker, block)
                    cost = _cost(course.couplings, walker, count)
                    room = np.float64(temperature * noise[noise_at & _PLACE]) - cost
                    # Where no row is broken, the charges cannot fall.
                    if not count or (room < 0 and not (broken and has_charges)):
                        continue
                    if has_charges and _charge(course.charged, walker, count) > room:
                        continue
                    was_record = not broken and energy < best
                    for place in range(count):
                        broken += _flip(course, walker, walker.bits[place])
                    if was_record and (broken or cost > 0):
                        best = energy
                        _write(walker, count, kept)
                    energy += cost
                    if exchanges:
                        order[first + walker.pairs[block, 0]] = walker.bits[1]
                        order[first + walker.pairs[block, 1]] = walker.bits[0]
        if best == NEVER or (not broken and energy < best):
            best = NEVER if broken else energy
            _write(walker, 0, kept)
        energies[run] = best
