"""The lines of a Picture file."""

import re
from dataclasses import dataclass
from pathlib import Path

from qusann.circuit.blocks import Controls, Gate, Multiplexor
from qusann.errors import line_error
from qusann.formats.listing import Extent, Notation
from qusann.textfile import read_lines

_SYMBOLS = {
    "P0PH": "0P",
    "P1PH": "@P",
    "SIGX": "X",
    "SIGY": "Y",
    "SIGZ": "Z",
    "HAD2": "H",
    "ROTX": "Rx",
    "ROTY": "Ry",
    "ROTZ": "Rz",
    "ROTN": "R",
}


def _marks(controls: Controls) -> dict[int, str]:
    return {bit: "@" if value else "0" for bit, value in controls}


@dataclass(frozen=True)
class Picture(Notation):
    """Four columns a qubit, with qubit 0 on the right."""

    qubits: int

    def gate(self, gate: Gate) -> str:
        marks = _marks(gate.controls)
        if gate.kind == "SWAP":
            marks |= {max(gate.targets): "<", min(gate.targets): ">"}
        elif gate.kind != "PHAS":
            marks[gate.targets[0]] = _SYMBOLS[gate.kind]
        elif len(marks) < self.qubits:
            marks[next(bit for bit in range(self.qubits) if bit not in marks)] = "Ph"
        else:
            # With no qubit free, the phase is drawn as the P0PH or P1PH gate that it equals.
            marks[0] += "P"
        # The paper ends `Ph` in its qubit's column, where all other symbols begin.
        return re.sub(r"([- ])Ph([- ]?)", r"Ph\2\2", self._line(marks))

    def multiplexor(self, gate: Multiplexor) -> str:
        named = {bit: f"({name}" for name, bit in enumerate(gate.selectors)}
        return self._line({**_marks(gate.controls), **named, gate.target: "Ry"})

    def least_bytes(self, extent: Extent) -> int:
        return (4 * self.qubits - 2) * (extent.lines - 2 * extent.loops)

    def _line(self, marks: dict[int, str]) -> str:
        high, low = max(marks), min(marks)
        span = [marks.get(bit, "+").ljust(4, "-") for bit in range(high, low, -1)]
        cells = ["|   " * (self.qubits - 1 - high), *span, marks[low].ljust(4), "|   " * low]
        return "".join(cells).rstrip() + "\n"


def read_qubit_count(path: Path) -> int:
    """The number of qubits that a Picture file draws; 0 if it draws no gate."""
    for number, line in read_lines(path):
        if not re.match(r"LOOP|NEXT|NOTA|PRINT", line, re.IGNORECASE):
            if re.search(r"[A-Za-z]{3}", line):
                cause = "this is no drawing of a gate; mend the Picture file or remove it"
                raise line_error(path, number, cause)
            return (len(line.expandtabs(4)) + 3) // 4
    return 0
