"""Reversible addition of columns of binary digits."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from qusann.circuit.blocks import Block, flip, sequence
from qusann.circuit.wiring import CNOT

# Inputs first, then the carry. The sum lands on the last input; the others hold garbage.
HALF_ADDER = sequence(replace(flip(2, 0, 1), clean=True), flip(1, 0))
_CARRY = replace(flip(3, 0, 1), clean=True)
FULL_ADDER = sequence(flip(0, 2), flip(1, 2), _CARRY, flip(3, 2), flip(2, 0), flip(2, 1))


def add_columns(
    columns: list[deque[int]], fresh: Callable[[], int]
) -> tuple[list[tuple[Block, tuple[int, ...]]], tuple[int, ...]]:
    """Adders and their qubits, which reduce each column of binary digits to one; and that sum.

    It takes about one Toffoli a digit. Nothing is carried out of the last column.
    """
    adders: list[tuple[Block, tuple[int, ...]]] = []
    for digit, column in enumerate(columns):
        while len(column) > 1:
            inputs = tuple(column.popleft() for _ in range(min(3, len(column))))
            column.append(inputs[-1])
            if digit == len(columns) - 1:
                adders += [(CNOT, (inputs[-1], other)) for other in inputs[:-1]]
                continue
            columns[digit + 1].append(carry := fresh())
            adders.append((FULL_ADDER if len(inputs) == 3 else HALF_ADDER, (*inputs, carry)))
    return adders, tuple(column[0] if column else fresh() for column in columns)
