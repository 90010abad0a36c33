"""What the writers share: leaves moved to their qubits, and their text."""

import functools
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from qusann.circuit.blocks import Controls, Gate, Leaf, Multiplexor, Oracle, Rotations

_SLICE = 2**13
# An angle whose text, in any format, occurs nowhere else in a line.
_MARK = 2.0**-70


def compose(outer: Mapping[int, int], inner: Mapping[int, int]) -> dict[int, int]:
    """The relabelling `inner`, seen from outside the relabelling `outer`."""
    return {**outer, **{old: outer.get(new, new) for old, new in inner.items()}}


def moved(leaf: Leaf, where: Callable[[int], int], inverted: bool) -> Leaf:
    """The leaf, or its inverse, on the qubits that `where` gives."""

    def controls(old: Controls) -> Controls:
        return tuple([(where(bit), value) for bit, value in old])

    if isinstance(leaf, Gate):
        angles = (leaf.inverse() if inverted else leaf).angles
        return Gate(leaf.kind, tuple(map(where, leaf.targets)), angles, controls(leaf.controls))
    target, selectors = where(leaf.target), tuple(map(where, leaf.selectors))
    match leaf:
        case Oracle():
            return Oracle(target, selectors, leaf.table)
        case Multiplexor():
            turns = -leaf.angles if inverted else leaf.angles
            return Multiplexor(target, selectors, turns, controls(leaf.controls))
        case Rotations():
            masks = leaf.masks[::-1] if inverted else leaf.masks
            turns = -leaf.angles[::-1] if inverted else leaf.angles
            return Rotations(target, selectors, masks, turns, controls(leaf.controls))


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
