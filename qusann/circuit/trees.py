"""Reversible circuits of few layers: trees in place of chains, at the price of more qubits.

Gates that only read a qubit can run at once, and so can gates that only XOR into it. A chain forms
wherever one qubit is read and changed in turn, as a scratch qubit is that serves many gates.
"""

import contextlib
from collections import deque
from collections.abc import Callable, Iterator, Sequence

from qusann.circuit.blocks import Block, Controls
from qusann.circuit.wiring import CNOT, NOT, Qubits, Wirer

# So few bits are decoded no sooner by halves.
_DECODED_IN_TURN = 3


class ShallowWirer(Wirer):
    """It never hands a qubit out twice, so gates wait only for their inputs."""

    shallow = True
    _free = 0

    @property
    def free(self) -> int:
        return self._free

    @free.setter
    def free(self, qubit: int) -> None:
        self._free = max(self._free, qubit)

    @contextlib.contextmanager
    def parity(self, qubits: Qubits) -> Iterator[int]:
        """On a qubit of its own, so that other gates may read the qubits meanwhile."""
        if len(qubits) == 1:
            yield int(qubits[0])
            return
        yield (copy := self.xor(self.fresh(), qubits))
        self.xor(copy, qubits)

    def decode(self, root: int, bits: Sequence[int], values: int, all_there: bool) -> list[int]:
        """The low and the high bits are decoded side by side, and each value is one AND."""
        if len(bits) <= _DECODED_IN_TURN:
            return super().decode(root, bits, values, all_there)
        low = len(bits) // 2
        lows = self.decode(root, bits[:low], min(values, 1 << low), all_there)
        self.add(NOT, always := self.fresh())
        highs = self.decode(always, bits[low:], (values - 1 >> low) + 1, all_there)
        return [self.conjoin(highs[at >> low], lows[at % (1 << low)]) for at in range(values)]

    def iterate(
        self,
        root: int,
        bits: Sequence[int],
        wanted: Sequence[int],
        visit: Callable[[int, int], None],
        values: int | None = None,
    ) -> None:
        """All values are decoded at once."""
        start = self.mark()
        copy = self.xor(self.fresh(), [root])
        flags = self.decode(copy, bits, values or 1 << len(bits), all_there=True)
        decoded = self.mark()
        for value in wanted:
            visit(value, flags[value])
        self.undo(start, decoded)

    def fetch(self, swaps: Sequence[tuple[int, int, int]]) -> None:
        """In two layers, with one AND a swap. Each is undone as that of flag and target."""
        taken = [self.conjoin(qubit, flag) for qubit, _, flag in swaps]
        for value, (qubit, target, _) in zip(taken, swaps, strict=True):
            self.add(CNOT, target, value)
            self.add(CNOT, qubit, value)
        for value, (_, target, flag) in zip(taken, swaps, strict=True):
            self.unconjoin(value, flag, target)


def new_wirer(first: int, shallow: bool, ancillas: bool = False) -> Wirer:
    return (ShallowWirer if shallow else Wirer)(first, ancillas)


def all_zero(qubits: Sequence[int], keep: int, first: int) -> tuple[Block, Controls]:
    """A frame after which at most `keep` controls say that the qubits were all 0.

    It negates them, and has a balanced tree of ANDs on the qubits from `first` up.
    """
    wirer, nodes = Wirer(first), deque(qubits)
    for qubit in qubits:
        wirer.add(NOT, qubit)
    while len(nodes) > keep:
        nodes.append(wirer.conjoin(nodes.popleft(), nodes.popleft()))
    return wirer.finish(), tuple((node, True) for node in nodes)


def running_products(wirer: Wirer, qubits: Sequence[int]) -> list[int]:
    """For each qubit, one with the AND of it and all before it, in log n layers (Sklansky)."""
    if len(qubits) <= 1:
        return list(qubits)
    half = len(qubits) // 2
    before, after = (running_products(wirer, some) for some in (qubits[:half], qubits[half:]))
    return before + [wirer.conjoin(before[-1], product) for product in after]
