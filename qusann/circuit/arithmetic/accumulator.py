"""Add many bits into one register, a chunk at a time, on scratch qubits that end at 0."""

from collections import deque
from collections.abc import Sequence

from qusann.circuit.arithmetic.adder import add_columns
from qusann.circuit.wiring import CNOT, Wirer


def add_into(wirer: Wirer, total: Sequence[int], number: Sequence[int], carry: int | None) -> None:
    """Add a binary number and a carry to the total, modulo its size (Gidney, arXiv:1709.06648).

    Each place but the last takes one AND, which is undone on the way back.
    """
    free, places = wirer.free, []
    carries = [] if carry is None else [carry]
    for at, place in enumerate(total):
        first, *others = (*number[at : at + 1], *carries)
        if at == len(total) - 1:
            wirer.xor(place, [first, *others])
            break
        wirer.xor(first, others)
        wirer.xor(place, others)
        carries = [wirer.xor(wirer.conjoin(first, place), others)]
        places.append((place, first, others, carries[0]))
    for place, first, others, made in reversed(places):
        wirer.unconjoin(wirer.xor(made, others), first, place)
        wirer.add(CNOT, place, wirer.xor(first, others))
    wirer.free = free


def add_ones(wirer: Wirer, total: Sequence[int], bits: Sequence[int], chunk: int) -> None:
    """Add the number of ones among the bits to the total, modulo its size."""
    for start in range(0, len(bits) if total else 0, chunk):
        carry, *counted = bits[start : start + chunk]
        width, start_mark = min(len(counted).bit_length(), len(total)), wirer.mark()
        columns = [deque(counted if place == 0 else ()) for place in range(width)]
        adders, number = add_columns(columns, wirer.fresh)
        for adder, qubits in adders:
            wirer.add(adder, *qubits)
        added = wirer.mark()
        add_into(wirer, total, number, carry)
        wirer.undo(start_mark, added)
