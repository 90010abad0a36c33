"""The chosen move, decoded so that any function of it is cheap."""

import contextlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from qusann.circuit.wiring import CNOT, NOT, Wirer


class ChosenMove:
    """One of `size` moves, which `index` spells if `moving` is 1.

    With a qubit for each move, about `size` ANDs, a function of the move is a parity. Where only a
    few `functions` are wanted, it is cheaper to decode the low and the high bits apart: each
    function is then a parity in the first block of moves, and one AND in each other block.
    """

    def __init__(self, wirer: Wirer, size: int, index: range, moving: int, functions: int) -> None:
        def ands(low: int) -> int:
            return min(size, 1 << low) + (size - 1 >> low) * (functions + 1)

        low = min(reversed(range(len(index) + 1)), key=ands)
        self._wirer = wirer
        root = wirer.xor(wirer.fresh(), [moving])
        self._within = np.array(wirer.decode(root, index[:low], min(size, 1 << low), True))
        self._blocks: list[int] = []
        if low < len(index):
            wirer.add(NOT, root := wirer.fresh())
            self._blocks = wirer.decode(root, index[low:], (size - 1 >> low) + 1, True)
            # A qubit that goes from one parity straight to the next, and the terms that it has.
            self._scratch, self._terms = wirer.fresh(), np.zeros(1 << low, bool)

    def xor(self, target: int, moves: NDArray[np.int64]) -> int:
        """Flip the target if one of the moves is chosen."""
        wirer = self._wirer
        if not self._blocks:
            return wirer.xor(target, self._within[moves])
        table = np.zeros((len(self._blocks), len(self._within)), bool)
        table.flat[moves] = True
        for block, terms in zip(self._blocks[1:], table[1:] ^ table[0], strict=True):
            if terms.any() and wirer.shallow:
                with wirer.parity(self._within[terms]) as parity:
                    wirer.add(CNOT, target, wirer.conjoin(block, parity))
            elif terms.any():
                wirer.xor(self._scratch, self._within[terms ^ self._terms])
                wirer.add(CNOT, target, wirer.conjoin(block, self._scratch))
                self._terms = terms
        return wirer.xor(target, self._within[table[0]])

    def flag(self, moves: NDArray[np.int64]) -> int:
        """A qubit that is 1 if one of the moves is chosen, and stays so."""
        if len(moves) == 1 and not self._blocks:
            return int(self._within[moves[0]])
        return self.xor(self._wirer.fresh(), moves)

    @contextlib.contextmanager
    def among(self, moves: NDArray[np.int64]) -> Iterator[int]:
        """A qubit that is 1 if one of the moves is chosen. Ask nothing else meanwhile."""
        if self._blocks or self._wirer.shallow:
            yield self.flag(moves)
        else:
            with self._wirer.parity(self._within[moves]) as qubit:
                yield qubit
