"""The Multiplexor Expander: multiplexors into rotations and controlled NOTs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qusann.circuit.blocks import (
    NOTHING,
    Block,
    Circuit,
    Controls,
    Deferred,
    Gate,
    Inverse,
    Multiplexor,
    Oracle,
    Rotations,
    Sequence,
    ancilla,
    around,
    per_block,
    with_children,
)
from qusann.circuit.counts import count


@dataclass(frozen=True)
class _Spectrum:
    """The Walsh-Hadamard coefficients that are not 0, with their masks, in Gray-code order."""

    masks: NDArray[np.int32]
    values: NDArray[np.float64]


def _spectrum(table: NDArray[np.float64]) -> _Spectrum:
    size = len(table)
    values, spare = table / size, np.empty(size)
    noise = 4 * np.finfo(float).eps * np.abs(values).sum()
    for _ in range(size.bit_length() - 1):
        # Each pass transforms the lowest index bit and rotates it to the top.
        np.add(values[0::2], values[1::2], out=spare[: size // 2])
        np.subtract(values[0::2], values[1::2], out=spare[size // 2 :])
        values, spare = spare, values
    masks = np.arange(size, dtype=np.int32)
    masks ^= masks >> 1
    values = values[masks]
    kept = np.abs(values) > noise
    return _Spectrum(masks[kept], values[kept])


def _exact(gate: Multiplexor) -> Block:
    """At most 2^k ROTY and 2^k CNOT for k selectors."""
    spectrum = _spectrum(gate.angles)
    if not len(spectrum.masks):
        return NOTHING
    # ROTY has a half in its exponent and MP_Y has not.
    return Rotations(
        gate.target, gate.selectors, spectrum.masks, 2 * spectrum.values, gate.controls
    )


def rounded(angles: NDArray[np.float64], bit_precision: int | None) -> NDArray[np.float64]:
    """The nearest multiples of 360/2^bit_precision degrees, symmetrically in sign."""
    if bit_precision is None:
        return angles
    step = 360 / 2**bit_precision
    nearest: NDArray[np.float64] = np.rint(angles / step) * step
    return nearest


def _oracular(gate: Multiplexor, bit_precision: int) -> Block:
    """For each binary digit of the rounded angles: an oracle, a fixed ROTY, the oracle again."""
    step = 360 / 2**bit_precision
    multiples = np.rint(np.fmod(gate.angles, 360) / step).astype(np.int64) % 2**bit_precision
    digits = int(np.bitwise_or.reduce(multiples))
    mark = ancilla(0)
    blocks: list[Block] = []
    for digit in range(bit_precision):
        if digits >> digit & 1:
            oracle = Oracle(mark, gate.selectors, multiples & (1 << digit) != 0)
            controls = ((mark, True), *gate.controls)
            turn = Gate("ROTY", (gate.target,), (2 * step * 2**digit,), controls)
            blocks += [oracle, turn, oracle]
    return Sequence(tuple(blocks))


@per_block
def expand_block(block: Block, bit_precision: int | None) -> Block:
    if isinstance(block, Deferred) and not count(block).of_gate("MP_Y"):
        return block
    if not isinstance(block, Multiplexor):
        return with_children(block, lambda child: expand_block(child, bit_precision))
    # A multiplexor read from a file, where its inverse is spelt with negated angles, must give
    # the same lines as Inverse(multiplexor) does. So only one of the two signs is expanded.
    negative = block.angles[np.argmax(block.angles != 0)] < 0
    if negative:
        block = Multiplexor(block.target, block.selectors, -block.angles, block.controls)
    expanded = _exact(block) if bit_precision is None else _oracular(block, bit_precision)
    return Inverse(expanded) if negative else expanded


def expand(circuit: Circuit, bit_precision: int | None = None) -> Circuit:
    """Expand every multiplexor: exactly, or by oracles to `bit_precision` binary digits."""
    return circuit.rewritten(lambda block: expand_block(block, bit_precision))


def diagonal(selectors: tuple[int, ...], angles: NDArray[np.float64], controls: Controls) -> Block:
    """exp(i angles[v]) where the selectors spell v, exactly, without a multiplexor.

    The top selector turns about Z by half the difference of each pair of angles, which leaves
    their mean to the other selectors.
    """
    blocks: list[Block] = []
    for top in reversed(range(len(selectors))):
        low, high = np.split(angles, 2)
        turns = _exact(Multiplexor(selectors[top], selectors[:top], (low - high) / 2, controls))
        if turns is not NOTHING:
            blocks.append(around(Gate("ROTX", (selectors[top],), (90.0,)), turns))
        angles = (low + high) / 2
    if angles[0]:
        blocks.append(Gate("PHAS", (), (float(angles[0]),), controls))
    return Sequence(tuple(blocks))
