"""The reversible part of the select walk: from a move in binary to the size of its energy change.

Flipping variable j from 0 to 1 changes the energy by its field, a constant plus a weighted sum of
bits. Those are other variables, and the conditions of longer terms. Bits of which no field has more
than one share a qubit, a column, so that the weights form a matrix with a row for each j.
"""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from qusann.circuit import components
from qusann.circuit.arithmetic.adder import add_columns
from qusann.circuit.blocks import Block, sequence
from qusann.circuit.trees import ShallowWirer, new_wirer
from qusann.circuit.wiring import CNOT, FREDKIN, NOT, Wirer
from qusann.problem.fields import FieldMatrix
from qusann.walks.select.change import ChosenChange, incremented
from qusann.walks.select.columns import FieldColumn, conditions, enter, share
from qusann.walks.select.labels import Labels
from qusann.walks.select.move import ChosenMove

_Ints = NDArray[np.int64]
# The swaps that fetch the chosen variable are what a flip costs.
FETCH = sequence(FREDKIN, component=components.FLIP)


def _groups(fields: FieldMatrix) -> list[list[int]]:
    """Of the variables, such that no move flips or reads more than one of a group."""
    size = len(fields.constants)
    # Longer terms read their variables in place.
    alone = {bit for term in fields.long_terms for bit in term.bits}
    alone.update(np.flatnonzero(np.diff(fields.starts) == size - 1).tolist())
    others = [bit for bit in range(size) if bit not in alone]
    shared = share([[bit, *fields.column(bit)[0].tolist()] for bit in others], size)
    return [[bit] for bit in sorted(alone)] + [sorted(others[at] for at in ats) for ats in shared]


def _to_head(wirer: Wirer, fields: FieldMatrix, group: list[int], move: ChosenMove) -> FieldColumn:
    """Swap the variable that matters to the head of its group."""
    rows, weights = zip(*map(fields.column, group), strict=True)
    moves = np.concatenate([group, *rows])
    places = np.arange(len(group))
    places = np.append(places, places.repeat([len(some) for some in rows]))
    for level in reversed(range((len(group) - 1).bit_length())):
        with move.among(moves[places >> level & 1 != 0]) as upper:
            for pair in zip(group, group[1 << level : 2 << level], strict=False):
                wirer.add(FETCH, *pair, upper)
    lingers = len(moves) < len(fields.constants)
    return FieldColumn(group[0], moves[len(group) :], np.concatenate(weights), lingers)


def _take_out(
    wirer: Wirer, fields: FieldMatrix, groups: list[list[int]], move: ChosenMove, held: int
) -> tuple[Block, list[FieldColumn], int]:
    """Swap the chosen variable to `held`. Also gives the heads, and the end of the scratch."""
    heads, swaps = [], []
    for group in groups:
        heads.append(_to_head(wirer, fields, group, move))
        if wirer.shallow:
            swaps.append((group[0], held, move.flag(np.array(group))))
        else:
            with move.among(np.array(group)) as chosen:
                wirer.add(FETCH, group[0], held, chosen)
    if not swaps:
        return wirer.finish(), heads, wirer.free
    # The sum has to wait for this anyway, so it may use the same qubits.
    scratch = ShallowWirer(wirer.free)
    scratch.fetch(swaps)
    fetch = sequence(scratch.finish(), component=components.FLIP)
    return sequence(wirer.finish(), fetch), heads, scratch.free


def _functions(fields: FieldMatrix, groups: list[list[int]]) -> int:
    """About how many functions of the move the circuit asks for."""
    sizes = np.abs(fields.weights)
    digits = (int(sizes.max(initial=0)) // (int(np.gcd.reduce(sizes)) or 1)).bit_length()
    swaps = sum((len(group) - 1).bit_length() + 1 for group in groups)
    return swaps + (digits + 1) * len(groups) + 4 * len(fields.long_terms)


def _add(wirer: Wirer, places: list[deque[int]]) -> list[int]:
    adders, bits = add_columns(places, wirer.fresh)
    for adder, qubits in adders:
        wirer.add(adder, *qubits)
    return list(bits)


def field_scale(constants: _Ints, weights: _Ints, rows: _Ints) -> tuple[int, int, int]:
    """A field is least + unit F, and the size of F has so many bits: least, unit and that width.

    If it is always an odd multiple of least, the complement of a negative F is its size at once.
    """
    unit = int(np.gcd.reduce(weights))
    least = unit // 2 if unit and np.all(2 * (constants % unit) == unit) else 0
    unit = unit if least else int(np.gcd.reduce(constants, initial=unit)) or 1
    lows, highs = constants.copy(), constants.copy()
    np.add.at(lows, rows, np.minimum(weights, 0))
    np.add.at(highs, rows, np.maximum(weights, 0))
    return least, unit, ((max(int(highs.max()), -int(lows.min())) - least) // unit).bit_length()


def chosen_change(fields: FieldMatrix, labels: Labels, held: int, shallow: bool) -> ChosenChange:
    """For single flips. The workspace follows `held`."""
    wirer, size = new_wirer(held + 1, shallow), len(fields.constants)
    groups = _groups(fields)
    move = ChosenMove(
        wirer, size, labels.indices[0].qubits, labels.moving, _functions(fields, groups)
    )
    take_out, heads, scratch_end = _take_out(wirer, fields, groups, move, held)
    columns = [head for head in heads if len(head.rows)] + conditions(wirer, fields, move)

    none = np.zeros(0, np.int64)
    weights = np.concatenate([none, *(column.weights for column in columns)])
    rows = np.concatenate([none, *(column.rows for column in columns)])
    least, unit, width = field_scale(fields.constants, weights, rows)

    # The sum is 2F, in two's complement.
    places: list[deque[int]] = [deque() for _ in range(width + 2)]
    constants = np.append(2 * ((fields.constants - least) // unit), 0)
    for column in columns:
        doubled = column._replace(weights=2 * (column.weights // unit))
        for qubit, power in enter(wirer, doubled, move, constants):
            places[power].append(qubit)
    for power, place in enumerate(places):
        ones = (constants[:-1] + constants[-1]) >> power & 1 != 0
        if ones.any():
            mostly = 2 * ones.sum() > size
            place.append(move.xor(wirer.fresh(), np.flatnonzero(ones != mostly)))
            if mostly:
                wirer.add(NOT, place[-1])
    _, *bits, sign = _add(wirer, places)

    for qubit in (held, *bits):
        wirer.add(CNOT, qubit, sign)
    if bits and not least:
        bits = list(incremented(wirer, bits, sign))
    qubits = max(wirer.free, scratch_end)
    return ChosenChange(take_out, wirer.finish(), tuple(bits), least, unit, qubits)
