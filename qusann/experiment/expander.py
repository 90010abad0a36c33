"""The Multiplexor Expander on its own: from an English file to a result."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from qusann import limits
from qusann.choosing.costs import stages_of
from qusann.circuit.blocks import BlockCircuit
from qusann.config.options import ExpandOptions
from qusann.config.request import Request, file_hash
from qusann.config.settings import checked_options
from qusann.errors import QusannError
from qusann.experiment.columns import make_row
from qusann.experiment.result import Result
from qusann.formats.dialects import Dialect, detect_dialect, qubits_in_name
from qusann.formats.english_reader import read_english
from qusann.formats.picture import read_qubit_count


@dataclass(frozen=True)
class ExpandSettings:
    """`inputs` are the English file and, if there is one beside it, the Picture file."""

    options: ExpandOptions
    record: dict[str, Any]
    inputs: list[Path]


def read_expand_settings(request: Request) -> ExpandSettings:
    if request.config.get("input") is None:
        raise QusannError("input is missing; give an English file, or the PREFIX of PREFIX_eng.txt")
    options, record = checked_options(ExpandOptions, request)
    given = request.locate(options.input)
    english = next((p for p in (given, Path(f"{given}_eng.txt")) if p.is_file()), None)
    if english is None:
        raise QusannError(
            f"input: neither {options.input} nor {options.input}_eng.txt is a file; "
            "give an English file or its prefix"
        )
    stem = re.sub(r"_eng\.txt(\.gz)?$", "", english.name)
    pictures = (english.with_name(f"{stem}_{kind}.txt") for kind in ("pic", "ZLpic"))
    record["input.sha256"] = file_hash(english)
    return ExpandSettings(options, record, [english, *(p for p in pictures if p.is_file())][:2])


class ExpanderInput(NamedTuple):
    circuit: BlockCircuit
    dialect: Dialect


def read_input(settings: ExpandSettings) -> ExpanderInput:
    options, (english, *pictures) = settings.options, settings.inputs
    if options.dialect == "auto":
        dialect = detect_dialect(english)
    else:
        dialect = Dialect(options.dialect, f"dialect={options.dialect} was given")
    circuit = read_english(english, dialect.name)
    named = qubits_in_name(english) if dialect.name == "qubiter" else None
    qubits = max(circuit.qubits, named or 0, *map(read_qubit_count, pictures))
    if qubits > limits.FILE_QUBITS:
        raise QusannError(f"{english}: {qubits} qubits; the limit is {limits.FILE_QUBITS}")
    return ExpanderInput(replace(circuit, qubits=qubits), dialect)


def expand(settings: ExpandSettings, read: ExpanderInput) -> Result:
    options, dialect = settings.options, read.dialect
    stages = stages_of(read.circuit, options)
    values = {**settings.record, "dialect": dialect.name, **stages.columns(options.cost)}
    note = f"Read in the {dialect.name} dialect: {dialect.reason}."
    return Result(make_row(values, note), options, stages, [note])
