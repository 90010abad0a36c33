"""What the writers share: leaves moved to their qubits, and their text."""

import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from qusann.circuit.blocks import (
    Block,
    Controls,
    Gate,
    Inverse,
    Leaf,
    Multiplexor,
    Oracle,
    Relabel,
    Rotations,
    Sequence,
    Wiring,
)

_SLICE = 2**13
# An angle whose text, in any format, occurs nowhere else in a line.
_MARK = 2.0**-70
# A qubit whose number occurs nowhere else in a line. The next few numbers do not either.
_MARKED_QUBIT = 7 * 10**20

_Name = TypeVar("_Name")


def compose(outer: Mapping[int, int], inner: Mapping[int, int]) -> dict[int, int]:
    """The relabelling `inner`, seen from outside the relabelling `outer`."""
    return {**outer, **{old: outer.get(new, new) for old, new in inner.items()}}


def _controls(old: Controls, where: Callable[[int], int]) -> Controls:
    return tuple([(where(bit), value) for bit, value in old])


def _moved_gate(gate: Gate, where: Callable[[int], int], inverted: bool) -> Gate:
    angles = (gate.inverse() if inverted else gate).angles
    return Gate(gate.kind, tuple(map(where, gate.targets)), angles, _controls(gate.controls, where))


def moved(leaf: Leaf, where: Callable[[int], int], inverted: bool) -> Leaf:
    """The leaf, or its inverse, on the qubits that `where` gives."""
    if isinstance(leaf, Gate):
        return _moved_gate(leaf, where, inverted)
    target, selectors = where(leaf.target), tuple(map(where, leaf.selectors))
    match leaf:
        case Oracle():
            return Oracle(target, selectors, leaf.table)
        case Multiplexor():
            turns = -leaf.angles if inverted else leaf.angles
            return Multiplexor(target, selectors, turns, _controls(leaf.controls, where))
        case Rotations():
            masks = leaf.masks[::-1] if inverted else leaf.masks
            turns = -leaf.angles[::-1] if inverted else leaf.angles
            return Rotations(target, selectors, masks, turns, _controls(leaf.controls, where))


def _gates(block: Block, where: Mapping[int, int], inverted: bool) -> Iterator[Gate]:
    match block:
        case Sequence():
            inverted = inverted and not block.involution
            for child in reversed(block.blocks) if inverted else block.blocks:
                yield from _gates(child, where, inverted)
        case Inverse():
            yield from _gates(block.body, where, not inverted)
        case Relabel():
            yield from _gates(block.body, compose(where, block.mapping), inverted)
        case Gate():
            yield _moved_gate(block, lambda qubit: where.get(qubit, qubit), inverted)
        case _:
            raise TypeError("a wiring holds only gates")


@dataclass(frozen=True)
class WiringSlice:
    """The gates `palette[order[i]]` on `wires[i]`, with each wire put where `where` says."""

    palette: list[list[Gate]]
    order: NDArray[np.uint8]
    wires: NDArray[np.intc]
    where: Callable[[int], int]

    def _columns(self, name: Callable[[int], _Name]) -> list[list[_Name]]:
        qubits, places = np.unique(self.wires, return_inverse=True)
        names = np.array([name(self.where(qubit)) for qubit in qubits.tolist()], object)
        columns: list[list[_Name]] = names[places].reshape(self.wires.shape).T.tolist()
        return columns

    def gates(self) -> list[Gate]:
        rows = zip(self.order.tolist(), zip(*self._columns(int), strict=True), strict=True)
        palette = self.palette
        return [_moved_gate(g, row.__getitem__, False) for kind, row in rows for g in palette[kind]]

    def text(self, line: Callable[[Gate], str], name: Callable[[int], str]) -> str:
        """Ten times faster than gate by gate, for a `line` that spells each qubit by its `name`."""
        marks = range(_MARKED_QUBIT, _MARKED_QUBIT + self.wires.shape[1])
        templates = []
        for gates in self.palette:
            template = "".join(line(_moved_gate(gate, marks.__getitem__, False)) for gate in gates)
            for column, mark in enumerate(marks):
                template = template.replace(name(mark), f"{{{column}}}")
            templates.append(template)
        chosen = map(templates.__getitem__, self.order.tolist())
        return "".join(map(str.format, chosen, *self._columns(name)))


def wiring_slices(
    wiring: Wiring,
    where: Callable[[int], int],
    inverted: bool,
    spell: Callable[[Gate], list[Gate]] = lambda gate: [gate],
) -> list[WiringSlice]:
    """A wiring, or its inverse, with each gate of its palette replaced by what `spell` gives."""
    palette = [
        [step for gate in _gates(entry, {}, inverted) for step in spell(gate)]
        for entry in wiring.palette
    ]
    way = -1 if inverted else 1
    order, wires = wiring.order[::way], wiring.wires[::way]
    rows = (slice(start, start + _SLICE) for start in range(0, len(order), _SLICE))
    return [WiringSlice(palette, order[some], wires[some], where) for some in rows]


@functools.lru_cache(maxsize=64)
def _numbers(angles: bytes) -> list[str]:
    """Printing floats is most of the work, and every probe repeats the same ones."""
    return list(map(repr, np.frombuffer(angles).tolist()))


def rotations_text(run: Rotations, line: Callable[[Gate], str], unit: float = 1.0) -> Iterator[str]:
    """The lines of a run of rotations, in slices. `line` prints an angle times `unit`."""
    before, shown, after = line(run.rotation(_MARK)).partition(repr(_MARK * unit))
    cnots = functools.cache(lambda link: "".join(map(line, run.cnots(link))))
    links = run.links()
    yield cnots(int(links[0]))
    for start in range(0, len(run.angles), _SLICE):
        following = links[start + 1 : start + 1 + _SLICE].tolist()
        joints = {link: after + cnots(link) + before for link in set(following)}
        pieces = [before] * (2 * len(following) + 1)
        pieces[2::2] = map(joints.__getitem__, following)
        pieces[-1] = after + cnots(following[-1])
        if shown:
            pieces[1::2] = _numbers((run.angles[start : start + _SLICE] * unit).tobytes())
        else:
            del pieces[1::2]
        yield "".join(pieces)
