"""The reversible part of the select walk: from a move in binary to the size of its energy change.

Flipping variable j from 0 to 1 changes the energy by its field, a constant plus a weighted sum of
bits. Those are other variables, and the conditions of longer terms. Bits of which no field has more
than one share a qubit, a column, so that the weights form a matrix with a row for each j.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qusann.circuit import components
from qusann.circuit.arithmetic.adder import add_columns
from qusann.circuit.blocks import Block, sequence
from qusann.circuit.wiring import CNOT, FREDKIN, NOT, Wirer
from qusann.problem.fields import FieldMatrix, LongTerm
from qusann.walks.select.move import ChosenMove

_Ints = NDArray[np.int64]
# Past so many columns, a bit gets one of its own, and the search for a shared one stays cheap.
_SHARED_COLUMNS = 4096
# The swaps that fetch the chosen variable are what a flip costs.
FETCH = sequence(FREDKIN, component=components.FLIP)


class _Column(NamedTuple):
    """The weights of a qubit in some rows. It `lingers` if it can be 1 in a row without one."""

    qubit: int
    rows: _Ints
    weights: _Ints
    lingers: bool


@dataclass(frozen=True)
class ChosenChange:
    """After `take_out`, the chosen variable is on the held qubit, and its own place is 0.

    After `add_up` as well, the held qubit is 1 if the move is downhill, and `bits` spell a number i
    such that the energy changes by `least` + `unit` i. Neither depends on the held qubit otherwise,
    so both can be undone after it has been flipped.
    """

    take_out: Block
    add_up: Block
    bits: tuple[int, ...]
    least: int
    unit: int
    qubits: int


def _share(row_sets: list[list[int]], size: int) -> list[list[int]]:
    """The numbers of the sets in groups, found greedily, within which no two share a row."""
    groups: list[list[int]] = []
    taken = [0] * size
    for number in sorted(range(len(row_sets)), key=lambda number: -len(row_sets[number])):
        barred = 0
        for row in row_sets[number]:
            barred |= taken[row]
        least = ~barred & barred + 1
        group = least.bit_length() - 1
        if group >= min(len(groups), _SHARED_COLUMNS):
            groups.append([number])
        else:
            groups[group].append(number)
        for row in row_sets[number] if group < _SHARED_COLUMNS else ():
            taken[row] |= least
    return groups


def _groups(fields: FieldMatrix) -> list[list[int]]:
    """Of the variables, such that no move flips or reads more than one of a group."""
    size = len(fields.constants)
    # Longer terms read their variables in place.
    alone = {bit for term in fields.long_terms for bit in term.bits}
    alone.update(np.flatnonzero(np.diff(fields.starts) == size - 1).tolist())
    others = [bit for bit in range(size) if bit not in alone]
    shared = _share([[bit, *fields.column(bit)[0].tolist()] for bit in others], size)
    return [[bit] for bit in sorted(alone)] + [sorted(others[at] for at in ats) for ats in shared]


def _take_out(
    wirer: Wirer, fields: FieldMatrix, group: list[int], move: ChosenMove, held: int
) -> _Column:
    """Swap the variable that matters to the head of its group, and on if it is the chosen one."""
    rows, weights = zip(*map(fields.column, group), strict=True)
    moves = np.concatenate([group, *rows])
    places = np.arange(len(group))
    places = np.append(places, places.repeat([len(some) for some in rows]))
    for level in reversed(range((len(group) - 1).bit_length())):
        with move.among(moves[places >> level & 1 != 0]) as upper:
            for pair in zip(group, group[1 << level : 2 << level], strict=False):
                wirer.add(FETCH, *pair, upper)
    with move.among(moves[: len(group)]) as chosen:
        wirer.add(FETCH, group[0], held, chosen)
    lingers = len(moves) < len(fields.constants)
    return _Column(group[0], moves[len(group) :], np.concatenate(weights), lingers)


def _functions(fields: FieldMatrix, groups: list[list[int]]) -> int:
    """About how many functions of the move the circuit asks for."""
    sizes = np.abs(fields.weights)
    digits = (int(sizes.max(initial=0)) // (int(np.gcd.reduce(sizes)) or 1)).bit_length()
    swaps = sum((len(group) - 1).bit_length() + 1 for group in groups)
    return swaps + (digits + 1) * len(groups) + 4 * len(fields.long_terms)


def _conditions(wirer: Wirer, fields: FieldMatrix, move: ChosenMove) -> list[_Column]:
    """For each term that has the chosen variable, whether the others meet its condition."""
    terms = fields.long_terms
    literals: dict[tuple[int, bool], int] = {}
    products: dict[tuple[int, int], int] = {}

    def literal(bit: int, value: bool) -> int:
        """The chosen variable, whose place is 0, counts as having either value."""
        if (bit, value) not in literals:
            literals[bit, value] = qubit = wirer.xor(wirer.fresh(), [bit])
            if value:
                move.xor(qubit, np.array([bit]))
            else:
                wirer.add(NOT, qubit)
        return literals[bit, value]

    def condition(term: LongTerm) -> int:
        if term.values is None:
            with wirer.parity(term.bits) as odd, move.among(np.array(term.bits)) as within:
                return wirer.conjoin(odd, within)
        product, *factors = map(literal, term.bits, term.values)
        for factor in factors:
            if (product, factor) not in products:
                products[product, factor] = wirer.conjoin(product, factor)
            product = products[product, factor]
        with move.among(np.array(term.bits)) as within:
            return wirer.conjoin(product, within)

    columns = []
    for numbers in _share([list(term.bits) for term in terms], len(fields.constants)):
        group = [terms[number] for number in numbers]
        first, *others = map(condition, group)
        rows = np.array([bit for term in group for bit in term.bits])
        weights = np.array([weight for term in group for weight in term.weights])
        columns.append(_Column(wirer.xor(first, others), rows, weights, lingers=False))
    return columns


def _signed_digits(weights: _Ints) -> tuple[list[int], _Ints]:
    """Even weights as sums of +-2^p: the powers p, and each weight's mask of minus signs."""
    common = int(np.bitwise_or.reduce(weights))
    lowest = (common & -common).bit_length() - 1
    odd, halves = weights >> lowest, []
    if not (odd & 1).all():
        # Sums of +-1, +-2, +-4, ... are odd, so the others need the least power twice.
        lowest, halves = lowest - 1, [odd <= 0]
        odd = 2 * odd + np.where(odd <= 0, 1, -1)
    digits = int(np.abs(odd).max()).bit_length()
    minus = ((1 << digits) - 1 - odd) // 2 + sum(half.astype(int) << digits for half in halves)
    return [*range(lowest, lowest + digits), *[lowest] * len(halves)], minus


def _enter(
    wirer: Wirer, column: _Column, move: ChosenMove, constants: _Ints
) -> Iterable[tuple[int, int]]:
    """Qubits and their powers of 2, whose sum is the column's share but for a change of constants.

    The bit b with the weight -2^p is (not b) 2^p - 2^p. So the chosen row needs no multiplication.
    """
    powers, minus = _signed_digits(np.append(column.weights, np.zeros(int(column.lingers), int)))
    usual = int(minus[-1]) if column.lingers or (minus == minus[0]).all() else 0
    changed = minus[: len(column.rows)] ^ usual
    qubits = [column.qubit, *(wirer.xor(wirer.fresh(), [column.qubit]) for _ in powers[1:])]
    for digit, (qubit, power) in enumerate(zip(qubits, powers, strict=True)):
        rows, negated = column.rows[changed >> digit & 1 != 0], usual >> digit & 1
        move.xor(qubit, rows)
        constants[rows] -= (1 - 2 * negated) << power
        if negated:
            wirer.add(NOT, qubit)
            # The last constant is added to all.
            constants[-1] -= 1 << power
    return zip(qubits, powers, strict=True)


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


def chosen_change(fields: FieldMatrix, index: range, moving: int, held: int) -> ChosenChange:
    """For the move that `index` spells, if `moving` is 1. The workspace follows `held`."""
    wirer, size = Wirer(held + 1), len(fields.constants)
    groups = _groups(fields)
    move = ChosenMove(wirer, size, index, moving, _functions(fields, groups))
    heads = [_take_out(wirer, fields, group, move, held) for group in groups]
    take_out = wirer.finish()
    columns = [head for head in heads if len(head.rows)] + _conditions(wirer, fields, move)

    none = np.zeros(0, np.int64)
    weights = np.concatenate([none, *(column.weights for column in columns)])
    rows = np.concatenate([none, *(column.rows for column in columns)])
    least, unit, width = field_scale(fields.constants, weights, rows)

    # The sum is 2F, in two's complement.
    places: list[deque[int]] = [deque() for _ in range(width + 2)]
    constants = np.append(2 * ((fields.constants - least) // unit), 0)
    for column in columns:
        doubled = column._replace(weights=2 * (column.weights // unit))
        for qubit, power in _enter(wirer, doubled, move, constants):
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
        bits = _add(wirer, [deque([sign, bits[0]]), *(deque([bit]) for bit in bits[1:])])
    return ChosenChange(take_out, wirer.finish(), tuple(bits), least, unit, wirer.free)
