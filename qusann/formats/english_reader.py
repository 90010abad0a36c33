"""Read an English file into a circuit."""

import hashlib
import re
from dataclasses import dataclass, field
from pathlib import Path

from qusann import limits
from qusann.circuit.blocks import Block, Circuit, Repeat, Sequence
from qusann.errors import QusannError, line_error, shorten
from qusann.formats.english_lines import parse_gate
from qusann.textfile import read_lines

_LOOP = re.compile(r"LOOP\s+(\S+)\s+(?:REPS\s*:|NREPS\s*=)\s*([0-9]{1,40})")
_LONG_LINE = 256


@dataclass
class _Loop:
    label: str
    times: int
    line: int
    blocks: list[Block] = field(default_factory=list)


class _Reader:
    """Equal lines, and equal loop bodies, become one shared block."""

    def __init__(self, qubiter: bool) -> None:
        self.qubiter = qubiter
        self.qubits = 1
        self.open = [_Loop("", 1, 0)]
        self._gates: dict[str | bytes, Block] = {}
        self._bodies: dict[tuple[int, ...], Sequence] = {}

    def take(self, number: int, line: str) -> None:
        key = line if len(line) < _LONG_LINE else hashlib.sha256(line.encode()).digest()
        if (block := self._gates.get(key)) is None:
            words = line.upper().split()
            match words[0]:
                case "NOTA" | "PRINT":
                    return None
                case "LOOP":
                    return self._begin(number, " ".join(words))
                case "NEXT":
                    return self._end(" ".join(words[1:]))
            block, qubits = parse_gate(words, self.qubiter)
            self.qubits = max(self.qubits, qubits)
            self._gates[key] = block
        return self.open[-1].blocks.append(block)

    def _begin(self, number: int, line: str) -> None:
        match = _LOOP.fullmatch(line)
        if not match or int(match[2]) > limits.LOOP_REPETITIONS:
            raise QusannError("expected LOOP label REPS:count, with a whole count from 0 to 2^64")
        if len(self.open) > limits.LOOP_NESTING:
            raise QusannError(f"LOOPs are nested past the limit of {limits.LOOP_NESTING}")
        self.open.append(_Loop(match[1], int(match[2]), number))

    def _end(self, label: str) -> None:
        if len(self.open) == 1:
            raise QusannError("NEXT without a LOOP; every NEXT must close an open LOOP")
        loop = self.open.pop()
        if label != loop.label:
            raise QusannError(
                f"NEXT {shorten(label)} does not match the LOOP on line {loop.line}; "
                f"expected NEXT {loop.label}"
            )
        body = self._bodies.setdefault(tuple(map(id, loop.blocks)), Sequence(tuple(loop.blocks)))
        self.open[-1].blocks.append(Repeat(body, loop.times))


def read_english(path: Path, dialect: str = "qusann") -> Circuit:
    """The circuit of an English file, on as many qubits as its lines mention."""
    reader = _Reader(dialect == "qubiter")
    for number, line in read_lines(path):
        try:
            reader.take(number, line)
        except QusannError as error:
            raise line_error(path, number, str(error)) from None
    loop = reader.open[-1]
    if len(reader.open) > 1:
        raise line_error(path, loop.line, f"this LOOP is never closed; expected NEXT {loop.label}")
    if not loop.blocks:
        raise QusannError(f"{path}: the file is empty; expected one operation a line")
    return Circuit(Sequence(tuple(loop.blocks)), reader.qubits)
