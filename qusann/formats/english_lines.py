"""Parse one gate line of an English file, in either dialect."""

import math
import re

import numpy as np

from qusann import limits
from qusann.circuit.blocks import Block, Controls, Gate, Multiplexor, sequence
from qusann.circuit.expansion import diagonal
from qusann.errors import QusannError, shorten

# The number of angles that follow each word.
_ANGLES = {
    **dict.fromkeys(["SWAP", "SIGX", "SIGY", "SIGZ", "HAD2"], 0),
    **dict.fromkeys(["PHAS", "P0PH", "P1PH", "ROTX", "ROTY", "ROTZ"], 1),
    "ROTN": 3,
    "U_2_": 4,
}
_NOT_UNITARY = ("MEAS", "IF_M(", "}IF_M")
_CONTROL = re.compile(r"([0-9]{1,9})(?:([TF])|[(:]([0-9]{1,9}))")
_LARGEST_ANGLE = 1e15


def _angle(word: str) -> float:
    if "#" in word:
        raise QusannError(f"{shorten(word)} is a placeholder; put an angle in degrees in its place")
    try:
        angle = math.nan if "_" in word else float(word)
    except ValueError:
        angle = math.nan
    if not abs(angle) <= _LARGEST_ANGLE:
        raise QusannError(f"{shorten(word)} is no angle; expected degrees such as 42.7, up to 1e15")
    return angle


def _bit(word: str) -> int:
    if not re.fullmatch("[0-9]{1,9}", word):
        raise QusannError(f"{shorten(word)} is no bit; expected a whole number from 0")
    return int(word)


def _controls(words: list[str]) -> tuple[tuple[int, ...], Controls]:
    """The named controls in the order of their names, and the T and F controls."""
    named: list[tuple[int, int]] = []
    plain: list[tuple[int, bool]] = []
    for word in words:
        if not (match := _CONTROL.fullmatch(word)):
            raise QusannError(f"{shorten(word)} is no control; expected the form 3T, 3F or 3(0")
        if match[2]:
            plain.append((int(match[1]), match[2] == "T"))
        else:
            named.append((int(match[3]), int(match[1])))
    if len(named) > limits.MULTIPLEXOR_CONTROLS:
        raise QusannError(
            f"{len(named)} named controls; the limit is {limits.MULTIPLEXOR_CONTROLS}"
        )
    if sorted(name for name, _ in named) != list(range(len(named))):
        raise QusannError(
            f"the named controls must have the names 0 to {len(named) - 1}, once each"
        )
    return tuple(bit for _, bit in sorted(named)), tuple(plain)


def _cut(words: list[str], keyword: str) -> tuple[list[str], list[str]]:
    if keyword not in words:
        return words, []
    at = words.index(keyword)
    if at == len(words) - 1:
        raise QusannError(f"nothing follows {keyword}")
    return words[:at], words[at + 1 :]


def _expect(kind: str, what: str, wanted: int, found: int) -> None:
    if found != wanted:
        raise QusannError(f"{kind} takes {wanted} {what.format('s' * (wanted != 1))}, not {found}")


def parse_gate(words: list[str], qubiter: bool) -> tuple[Block, int]:
    """The block of an upper-case line, and the number of qubits it implies."""
    kind = words[0]
    if kind in _NOT_UNITARY:
        raise QusannError(f"{kind} belongs to a measurement; only unitary lines can be expanded")
    tabled = kind in ("MP_Y", "DIAG")
    if not tabled and kind not in _ANGLES:
        known = ", ".join(sorted([*_ANGLES, "MP_Y", "DIAG", "LOOP", "NEXT"]))
        raise QusannError(f"unknown word {shorten(kind)}; expected one of {known}")
    head, table = _cut(words[1:], "BY") if tabled else (words[1:], [])
    head, conditions = _cut(head, "IF")
    numbers, places = ([], head) if kind == "SWAP" else _cut(head, "AT")

    if kind == "SWAP":
        _expect(kind, "bit{}", 2, len(places))
    elif kind == "DIAG" or (kind == "PHAS" and not places):
        _expect(kind, "bit{} after AT", 0, len(places))
    else:
        _expect(kind, "bit{} after AT", 1, len(places))
    _expect(kind, "angle{} after its name", _ANGLES.get(kind, 0), len(numbers))
    targets = tuple(map(_bit, places))
    selectors, controls = _controls(conditions)
    if selectors and not tabled:
        raise QusannError(f"{kind} takes no named control; expected the form 3T or 3F")
    bits = [*targets, *selectors, *(bit for bit, _ in controls)]
    if len(set(bits)) < len(bits):
        twice = next(bit for bit in bits if bits.count(bit) > 1)
        raise QusannError(f"bit {twice} is used twice; a line may use each bit once")
    qubits = max(bits, default=0) + 1
    if qubits > limits.FILE_QUBITS:
        raise QusannError(f"bit {qubits - 1} is past the limit of {limits.FILE_QUBITS} qubits")

    if not tabled:
        return _gate(kind, targets, tuple(map(_angle, numbers)), controls, qubiter), qubits
    with_controls = f"{kind} with {len(selectors)} named controls"
    _expect(with_controls, "angle{} after BY", 1 << len(selectors), len(table))
    angles = np.fromiter(map(_angle, table), float, len(table))
    if kind == "DIAG":
        return diagonal(selectors, angles, controls), qubits
    return Multiplexor(targets[0], selectors, angles, controls), qubits


def _gate(
    kind: str,
    targets: tuple[int, ...],
    angles: tuple[float, ...],
    controls: Controls,
    qubiter: bool,
) -> Block:
    if kind == "U_2_":  # exp(i (a + b X + c Y + d Z))
        turn = _gate("ROTN", targets, angles[1:], controls, qubiter=True)
        return sequence(Gate("PHAS", (), angles[:1], controls), turn)
    if qubiter and kind.startswith("ROT"):
        angles = tuple(2 * angle for angle in angles)
    return Gate(kind, () if kind == "PHAS" else targets, angles, controls)
