"""Max-Cut from Gset/rudy, DIMACS, Matrix Market and edge-list files."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from qusann.errors import shorten
from qusann.problem.files import dimacs
from qusann.problem.files.building import check_size, check_variables, cut_terms, ordered
from qusann.problem.files.entries import Entry, Size, counts_in, data_rows, read_entries, take_size
from qusann.problem.files.numerals import is_number, whole
from qusann.problem.files.sheet import Row, Sheet, counted
from qusann.problem.terms import Terms


def read_graph(path: Path) -> Terms:
    """E = -(the weight of the cut)."""
    sheet = Sheet(path)
    size, entries = _read_edges(sheet)
    _check_missing_weights(sheet, entries)
    if size:
        names, bits = _declared_nodes(sheet, size, entries)
    else:
        names = ordered(label for entry in entries for label in (entry.first, entry.second))
        bits = {name: bit for bit, name in enumerate(names)}
    check_variables(path, len(names))

    edges: dict[tuple[int, int], tuple[float, int]] = {}
    for line, first, second, given in entries:
        i, j, weight = bits[first], bits[second], 1.0 if given is None else given
        earlier, earlier_line = edges.setdefault((i, j) if i < j else (j, i), (weight, line))
        if earlier != weight:
            raise sheet.error(
                line,
                f"edge {shorten(f'{first} {second}')} weighs {weight} here and {earlier} on line "
                f"{earlier_line}; list it once, or with the same weight",
            )
    if size and size.entries not in (None, len(entries), len(edges)):
        raise sheet.count_error(size.line, counted(size.entries or 0, "edge"), len(entries))
    if repeats := len(entries) - len(edges):
        sheet.notes.append(f"{counted(repeats, 'repeated edge')} counted once")
    if loops := sum(i == j for i, j in edges):
        sheet.notes.append(f"{counted(loops, 'self-loop')} left out: no cut contains one")
    pairs = ((i, j, weight) for (i, j), (weight, _) in edges.items() if i != j)
    return cut_terms(pairs, names, sheet.finish())


def _read_edges(sheet: Sheet) -> tuple[Size | None, list[Entry]]:
    head, rest = sheet.rows()
    problem, head = dimacs.split_at_problem_line(sheet, head)
    if problem:
        form = "'p edge NODES EDGES'"
        nodes, edges = dimacs.counts(sheet, problem, "maxcut", problem.cells[2:], form)[:2]
        check_size(sheet.where(problem.line), nodes, edges)
        entries = read_entries(sheet, _dimacs_edges(sheet, chain(head, rest)))
        return Size(problem.line, nodes, edges), entries
    records = [row.cells for row in head if row.cells[0] != "c"]
    if records and all(c[0] == "e" and len(c) > 2 and c[1].isdecimal() for c in records):
        sheet.notes.append("no 'p edge' line; read as DIMACS edges")
        return None, read_entries(sheet, _dimacs_edges(sheet, chain(head, rest)))
    head, rest, named = data_rows(sheet, head, rest)
    size = None if named else take_size(sheet, head)
    _refuse_matrix(sheet, head)
    entries = read_entries(sheet, head, rest)
    if (
        head
        and not size
        and not named
        and (size := _size_spelt_as_edge(sheet, head[0], entries[1:]))
    ):
        del entries[0]
    elif not size and not named and _could_be_title(entries):
        sheet.notes.append(f"line {head[0].line} ({head[0]}) read as an edge, not as a header")
    return size, entries


def _dimacs_edges(sheet: Sheet, rows: Iterable[Row]) -> Iterator[Row]:
    for row in rows:
        kind = row.cells[0].lower()
        if kind in ("e", "a"):
            yield Row(row.line, row.cells[1:] or row.cells)
        elif is_number(kind):
            yield row
        elif not dimacs.is_comment(row):
            dimacs.refuse_second_problem_line(sheet, row)
            # Other one-letter records hold node weights, colours or solutions.
            if len(kind) != 1 or not kind.isalpha():
                raise sheet.error(row.line, f"cannot read {row}; expected 'e NODE NODE [WEIGHT]'")
            sheet.pass_over(row)


def _refuse_matrix(sheet: Sheet, head: list[Row]) -> None:
    """Three rows of an adjacency matrix would otherwise pass for three weighted edges."""
    matrix = [tuple(row.cells) for row in head]
    if (
        len(matrix) > 2
        and matrix == list(zip(*matrix, strict=False))
        and all(whole(cells[i]) == 0 for i, cells in enumerate(matrix))
    ):
        raise sheet.error(head[0].line, "an adjacency matrix; expected one edge on each line")


def _size_spelt_as_edge(sheet: Sheet, row: Row, others: list[Entry]) -> Size | None:
    """Decide whether a first row `n m` (or `n n m`) is a header or an edge like the others."""
    counts = counts_in(row)
    if len(counts) != 2 and (len(counts) != 3 or counts[0] != counts[1]):
        return None
    nodes, edges = counts[0], counts[-1]
    labels = {whole(label) for entry in others for label in (entry.first, entry.second)}
    numbers = {label for label in labels if label is not None and label >= 0}
    first = 0 if 0 in numbers else 1
    if labels != numbers or max(numbers, default=0) >= first + nodes:
        return None
    if edges > nodes * (nodes - 1) or (edges == 0 and others) or (len(counts) == 3 and not others):
        return None
    distinct = len({frozenset((entry.first, entry.second)) for entry in others})
    if edges in (len(others), distinct):
        check_size(sheet.where(row.line), nodes, edges)
        sheet.notes.append(f"line {row.line} read as the header 'nodes edges', not as an edge")
        return Size(row.line, nodes, edges)
    if edges > min(len(others), nodes):
        raise sheet.error(
            row.line,
            f"{row} looks like a header for {counted(edges, 'edge')}, but the file has "
            f"{len(others)}: it may be cut off. If this is an edge, put 'source target' above it",
        )
    sheet.notes.append(f"line {row.line} read as an edge, not as a header")
    return None


def _could_be_title(entries: list[Entry]) -> bool:
    """Two words that occur nowhere else may be an edge on its own, or the columns' names."""
    if len(entries) < 2 or entries[0].weight is not None:
        return False
    words = {entries[0].first, entries[0].second}
    return not any(map(is_number, words)) and not any(
        entry.first in words or entry.second in words for entry in entries[1:]
    )


def _check_missing_weights(sheet: Sheet, entries: list[Entry]) -> None:
    bare = [entry.line for entry in entries if entry.weight is None]
    if 0 < len(bare) < len(entries):
        # An empty cell or a short last line is likelier a loss than a way of writing 1.
        if sheet.separator or bare == [entries[-1].line]:
            cause = "the weight is missing or cut off; give a weight on every edge or on none"
            raise sheet.error(bare[0], cause)
        sheet.notes.append(f"weight 1 for {counted(len(bare), 'edge')} without (line {bare[0]})")


def _declared_nodes(
    sheet: Sheet, size: Size, entries: list[Entry]
) -> tuple[tuple[str, ...], dict[str, int]]:
    """The names of a header's nodes, isolated ones included, and the bit of each label."""
    lines: dict[str, int] = {}
    for entry in entries:
        lines.setdefault(entry.first, entry.line)
        lines.setdefault(entry.second, entry.line)
    numbers = {label: whole(label) for label in lines}
    first = 0 if 0 in numbers.values() else 1
    nodes = range(first, first + size.variables)
    bits = {label: n - first for label, n in numbers.items() if n is not None and n in nodes}
    if len(bits) == len(numbers):
        return tuple(map(str, nodes)), bits
    if len(numbers) == size.variables and not any(map(is_number, numbers)):
        return tuple(numbers), {label: bit for bit, label in enumerate(numbers)}
    stray = next(label for label in numbers if label not in bits)
    raise sheet.error(
        lines[stray],
        f"node {shorten(stray)} is not among the {size.variables} that the header on line "
        f"{size.line} declares; expected {first} to {nodes.stop - 1}",
    )
