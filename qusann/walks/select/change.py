"""What the select walk needs of a circuit that works out the energy change of the chosen move."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias

import numpy as np

from qusann.circuit.arithmetic.adder import add_columns
from qusann.circuit.blocks import Block
from qusann.circuit.trees import running_products
from qusann.circuit.wiring import CNOT, Wirer
from qusann.problem.terms import Terms
from qusann.walks.select.rows import RowRegister

Workspace: TypeAlias = Literal["wide", "narrow", "shallow"]


class HeldRegisters(Protocol):
    """The sums of `Problem.held`, on `qubits`. Between steps they are those of the state."""

    @property
    def qubits(self) -> range: ...

    @property
    def rows(self) -> Sequence[RowRegister]:
        """Those that hold a row of a model, in the order of the problem's held rows."""

    def energy(self) -> Terms | None:
        """The whole energy with these qubits as its variables, if they determine it."""

    def preparation(self, workspace: range) -> tuple[Block, int]:
        """What fills them from 0, on the idle `workspace`; and where that must end at least."""


@dataclass(frozen=True)
class ChosenChange:
    """A move joins two states. After `take_out`, the held qubit alone tells them apart.

    After `add_up` as well, the held qubit is 1 if the move is downhill, and `bits` spell a number i
    such that the energy changes by `least` + `unit` i. Neither depends on the held qubit otherwise,
    so both can be undone after it has been flipped.

    Where a move may leave the state as it is, `take_out` sets the qubit `changing` if it does not.
    """

    take_out: Block
    add_up: Block
    bits: tuple[int, ...]
    least: int
    unit: int
    qubits: int
    changing: int | None = None
    registers: HeldRegisters | None = None


def size_of(wirer: Wirer, number: Sequence[int], held: int) -> tuple[int, ...]:
    """The digits of the size of a number in two's complement. Its sign is added to `held`."""
    *digits, sign = number
    wirer.fan_out(sign, np.array([held, *digits]))
    if not digits:
        return ()
    return incremented(wirer, digits, sign)


def incremented(wirer: Wirer, digits: Sequence[int], sign: int) -> tuple[int, ...]:
    """The digits of a number with the qubit `sign` added. No digit is carried out."""
    if wirer.shallow:
        carries = running_products(wirer, [sign, *digits[:-1]])
        for digit, carry in zip(digits, carries, strict=True):
            wirer.add(CNOT, digit, carry)
        return tuple(digits)
    columns = [deque([sign, digits[0]]), *(deque([digit]) for digit in digits[1:])]
    adders, bits = add_columns(columns, wirer.fresh)
    for adder, wires in adders:
        wirer.add(adder, *wires)
    return bits
