"""QUBOs and Ising models from qbsolv, dimod COO and Matrix Market files."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from qusann.errors import shorten
from qusann.problem.files import dimacs
from qusann.problem.files.building import (
    check_size,
    check_variables,
    ising_terms,
    ordered,
    qubo_terms,
)
from qusann.problem.files.entries import (
    Entry,
    data_rows,
    matrix_market_kind,
    read_entries,
    take_size,
)
from qusann.problem.files.numerals import is_number, whole
from qusann.problem.files.sheet import Row, Sheet, counted
from qusann.problem.terms import Terms

_SETTING = re.compile(r"""[#%/cC\s]*(vartype|offset|scale)\s*[=:\s]\s*['"]?([^\s'";]+)""", re.I)
_ENERGIES = {"BINARY": "qubo", "SPIN": "ising"}


def read_quadratic(path: Path, spin: bool, maximize: bool) -> Terms:
    """E = sum of w v_i v_j over the lines with i != j, plus w v_i over those with i = j."""
    sheet = Sheet(path)
    head, rest = sheet.rows()
    comments = [(row.line, " ".join(row.cells)) for row in head if not is_number(row.cells[0])]
    problem, head = dimacs.split_at_problem_line(sheet, head)
    if problem:
        entries = _read_qbsolv(sheet, problem, chain(head, rest))
    else:
        entries = _read_coordinates(sheet, head, rest, spin)
    _check_settings(sheet, comments + sheet.comments, "ising" if spin else "qubo")

    names = ordered(label for entry in entries for label in (entry.first, entry.second))
    check_variables(path, len(names))
    bits = {name: bit for bit, name in enumerate(names)}
    sign = -1 if maximize else 1
    mirrored = matrix_market_kind(sheet) == "symmetric"
    pairs = []
    for line, first, second, weight in entries:
        if weight is None:
            raise sheet.error(line, "the weight is missing; expected 'i j weight'")
        i, j = sorted((bits[first], bits[second]))
        pairs.append((i, j, sign * weight))
        if mirrored and i != j:
            pairs.append(pairs[-1])
    if repeats := len(entries) - len({pair[:2] for pair in pairs}):
        sheet.notes.append(f"{counted(repeats, 'repeated term')} added up")
    return (ising_terms if spin else qubo_terms)(pairs, names, sheet.finish())


def _check_settings(sheet: Sheet, comments: list[tuple[int, str]], energy: str) -> None:
    for line, text in comments:
        if not (match := _SETTING.match(text)):
            continue
        key, value = match[1].lower(), match[2].rstrip(",")
        if key == "vartype":
            vartype = value.upper().removeprefix("VARTYPE.")
            if vartype not in _ENERGIES:
                if "=" in match[0] or ":" in match[0]:
                    raise sheet.error(line, f"vartype is {shorten(value)}; expected BINARY or SPIN")
            elif _ENERGIES[vartype] != energy:
                cause = f"vartype is {vartype}; use energy={_ENERGIES[vartype]}, not {energy}"
                raise sheet.error(line, cause)
        elif is_number(value) and whole(value) != (key == "scale") and len(sheet.notes) < 5:
            sheet.notes.append(f"the {key} in the comment on line {line} is not applied")


def _qbsolv_rows(sheet: Sheet, rows: Iterable[Row]) -> Iterator[Row]:
    for row in rows:
        if not dimacs.is_comment(row):
            dimacs.refuse_second_problem_line(sheet, row)
            yield row


def _read_qbsolv(sheet: Sheet, problem: Row, rows: Iterable[Row]) -> list[Entry]:
    form = "'p qubo TOPOLOGY MAX_NODES NODES COUPLERS'"
    nodes, couplers = dimacs.counts(sheet, problem, "qubo", problem.cells[3:], form)[-2:]
    check_size(sheet.where(problem.line), nodes, nodes + couplers)
    entries = read_entries(sheet, _qbsolv_rows(sheet, rows))
    _check_labels(sheet, entries, names_allowed=False)
    if len(entries) != nodes + couplers:
        linear = sum(entry.first == entry.second for entry in entries)
        declared = f"{counted(nodes, 'node line')} and {counted(couplers, 'coupler')}"
        raise sheet.count_error(problem.line, declared, f"{linear} and {len(entries) - linear}")
    return entries


def _read_coordinates(
    sheet: Sheet, head: list[Row], rest: Iterator[Row], spin: bool
) -> list[Entry]:
    head, rest, named = data_rows(sheet, head, rest)
    size = None if named else take_size(sheet, head)
    if size and not spin and not matrix_market_kind(sheet):
        raise sheet.error(
            size.line,
            "QUBO files with a size line (Biq Mac, OR-Library) may mean each i != j term twice; "
            "remove the line and give each term its full weight, as 'i j weight'",
        )
    entries = read_entries(sheet, head, rest)
    _check_labels(sheet, entries, names_allowed=True)
    if size and size.entries is not None and size.entries != len(entries):
        raise sheet.count_error(size.line, counted(size.entries, "term"), len(entries))
    if len(head) == 3 and not size and not named and _could_be_matrix(head):
        sheet.notes.append("read as three lines 'i j weight', not as a 3 by 3 matrix")
    return entries


def _could_be_matrix(rows: list[Row]) -> bool:
    matrix = [tuple(row.cells) for row in rows]
    below = [*matrix[1][:1], *matrix[2][:2]]
    return matrix == list(zip(*matrix, strict=False)) or all(whole(cell) == 0 for cell in below)


def _check_labels(sheet: Sheet, entries: list[Entry], names_allowed: bool) -> None:
    """A negative or fractional index means that the columns are not `i j weight`."""
    for entry in entries:
        for label in (entry.first, entry.second):
            if not label.isdecimal() and (is_number(label) or not names_allowed):
                cause = f"{shorten(label)} is no index; expected 'i j weight', i and j from 0 up"
                raise sheet.error(entry.line, cause)
