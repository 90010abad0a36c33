"""Write a run directory. result.json comes last, and marks the run as finished."""

import contextlib
import json
import shutil
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from qusann.errors import QusannError
from qusann.experiment import logs
from qusann.experiment.files import write_csv, write_text
from qusann.experiment.progress import progress
from qusann.experiment.result import Result
from qusann.experiment.stored import RESULT_FILE, read_result
from qusann.formats.export import Text, as_english, as_picture, as_qasm, size_within

_STAGING = ".partial"
_BUFFER_BYTES = 2**16


def _names(row: dict[str, Any]) -> list[str]:
    """Every file that the run of `row` may have written."""
    prefix = Path(str(row.get("prefix"))).name
    stems = ["qexp"] if row.get("command") == "expand" else ["qsann", "qexp"]
    listings = (f"{prefix}_{stem}_{kind}.txt" for stem in stems for kind in ("log", "eng", "pic"))
    tables = ("counts.csv", "distribution.csv", "fidelity.csv")
    return [RESULT_FILE, *listings, f"{prefix}.qasm", *tables, "report.html"]


def _earlier(directory: Path) -> dict[str, Any] | None:
    try:
        return read_result(directory)
    except QusannError:
        return None


def check_directory(directory: Path, record: dict[str, Any], inputs: list[Path]) -> None:
    """Refuse to replace the other command's run, or a file that this run reads."""
    earlier = _earlier(directory)
    if earlier and earlier.get("command") != record["command"]:
        raise QusannError(f"{directory} holds another command's run; choose another hydra.run.dir")
    replaced = {(directory / n).resolve() for row in (earlier, record) if row for n in _names(row)}
    for path in inputs:
        if path.resolve() in replaced:
            raise QusannError(
                f"this run would replace its input {path}; choose another hydra.run.dir"
            )


@contextlib.contextmanager
def _staging(directory: Path, row: dict[str, Any]) -> Iterator[Callable[[str], Path]]:
    """Files are written aside, and replace an earlier run only when all of them are whole."""
    folder = directory / _STAGING
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    try:
        yield lambda name: folder / f"{name}.part"
        earlier = _earlier(directory)
        for name in _names(earlier) if earlier else [RESULT_FILE]:
            (directory / name).unlink(missing_ok=True)
        for name in reversed(_names(row)):
            if (folder / f"{name}.part").exists():
                (folder / f"{name}.part").replace(directory / name)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(directory)) from None
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _circuit_files(result: Result) -> Iterator[tuple[str, Text]]:
    prefix, stages = result.options.prefix, result.stages
    generated = stages.generated if result.row["command"] == "anneal" else None
    for stem, circuit in (("qsann", generated), ("qexp", stages.expanded)):
        if circuit:
            yield f"{prefix}_{stem}_eng.txt", as_english(circuit)
            yield f"{prefix}_{stem}_pic.txt", as_picture(circuit)
    yield f"{prefix}.qasm", as_qasm(stages.expanded or stages.generated)


def write_circuit(path: Path, text: Text, size: int) -> None:
    title = f"Writing {path.name.removesuffix('.part')}"
    with path.open("wb", _BUFFER_BYTES) as file, progress(title, size) as advance:
        for chunk in text.chunks():
            file.writelines(chunk)
            advance(sum(map(len, chunk)))


def _write_circuits(result: Result, path_of: Callable[[str], Path]) -> Result:
    megabytes = result.options.output.max_file_mb
    skipped = []
    for name, text in _circuit_files(result):
        size = size_within(text, megabytes * 1e6)
        if size is None:
            skipped.append(name)
        else:
            write_circuit(path_of(name), text, size)
    if not skipped:
        return result
    note = f"Skipped {', '.join(skipped)}: larger than output.max_file_mb={megabytes:g} allows."
    notes = [*result.notes, note]
    return replace(result, row={**result.row, "message": " ".join(notes)}, notes=notes)


def _json(row: dict[str, Any]) -> str:
    return json.dumps(row, indent=1, allow_nan=False) + "\n"


def store(result: Result, directory: Path, page: bool) -> Result:
    """Returns the result as stored, whose message says which files were skipped."""
    prefix = result.options.prefix
    with _staging(directory, result.row) as path_of:
        if result.options.output.circuits:
            result = _write_circuits(result, path_of)
        row = result.row
        if row["command"] == "anneal":
            write_text(path_of(f"{prefix}_qsann_log.txt"), logs.generator_log(row))
        if result.stages.expanded:
            write_text(path_of(f"{prefix}_qexp_log.txt"), logs.expander_log(row))
        for stem, (header, rows) in result.tables().items():
            write_csv(path_of(f"{stem}.csv"), header, rows)
        if page:
            from qusann.experiment.report.pages import run_page
            from qusann.experiment.tables import RunTables

            write_text(path_of("report.html"), run_page(RunTables.of(result)))
        write_text(path_of(RESULT_FILE), _json(row))
    return result


def store_failure(row: dict[str, Any], directory: Path) -> None:
    with _staging(directory, row) as path_of:
        write_text(path_of(RESULT_FILE), _json(row))
