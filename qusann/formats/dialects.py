"""Tell QuSAnn's English files from Qubiter's, whose rotation angles mean twice as much."""

import re
from pathlib import Path
from typing import NamedTuple

from qusann.errors import line_error, shorten
from qusann.textfile import read_lines

# Older Qubiter also writes `REPS:`, but with a tab after it, so that form tells nothing.
_SPELLINGS = {
    "qubiter": re.compile(r"^(?:DIAG|U_2_|NOTA|PRINT)\b|^PHAS\s+\S+\s+AT\b|\bNREPS\b|\s\d+:\d+"),
    "qusann": re.compile(r"^PHAS\s+\S+(?=\s+IF\b|$)|\bREPS\s*:(?!\t)|\s\d+\(\d+"),
}
_TELLING_WORDS = ("DIAG", "U_2_", "NOTA", "PRINT", "PHAS", "LOOP", "MP_Y")


class Dialect(NamedTuple):
    name: str
    reason: str


def qubits_in_name(path: Path) -> int | None:
    """The qubit count in a name of Qubiter's kind, such as `adder_4_eng.txt`."""
    match = re.search(r"_(\d{1,7})_eng\.txt(\.gz)?$", path.name, re.IGNORECASE)
    return int(match[1]) if match else None


def detect_dialect(path: Path) -> Dialect:
    """A spelling that only one dialect has decides. If there is none, the file's name does."""
    found: dict[str, str] = {}
    for number, line in read_lines(path):
        if not line[:5].upper().startswith(_TELLING_WORDS):
            continue
        text = line.upper().split("BY", 1)[0].rstrip()
        # A note may quote anything.
        text = "NOTA" if text.startswith("NOTA") else text
        for name, spelling in _SPELLINGS.items():
            if name not in found and (match := spelling.search(text)):
                found[name] = f"line {number} has {shorten(' '.join(match[0].split()))}"
        if len(found) == 2:
            raise line_error(
                path,
                number,
                f"two dialects are mixed ({found['qusann']} as in QuSAnn, {found['qubiter']} as "
                "in Qubiter); set dialect=qusann or dialect=qubiter to say what the angles mean",
            )
    if found:
        return Dialect(*found.popitem())
    if (qubits := qubits_in_name(path)) is not None:
        return Dialect("qubiter", f"the name ends in _{qubits}_eng.txt")
    return Dialect("qusann", "neither the spelling nor the name is Qubiter's")
