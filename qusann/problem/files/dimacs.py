"""What the DIMACS family shares: `c` comments and one `p` line."""

from qusann.problem.files.numerals import is_number, whole
from qusann.problem.files.sheet import Row, Sheet

_ENERGIES = {"cnf": "sat", "wcnf": "sat", "qubo": "qubo", "edge": "maxcut", "col": "maxcut"}


def is_comment(row: Row) -> bool:
    """Whether a row is a comment. The `c` needs no blank after it."""
    return row.cells[0].startswith(("c", "C"))


def is_problem_line(row: Row) -> bool:
    """Whether a row is a `p` line, and not an edge from a node called p."""
    cells = row.cells
    if cells[0] not in ("p", "P") or len(cells) < 2 or not cells[1].isalpha():
        return False
    return cells[1].lower() in _ENERGIES or (len(cells) > 3 and all(map(is_number, cells[2:])))


def split_at_problem_line(sheet: Sheet, head: list[Row]) -> tuple[Row | None, list[Row]]:
    """The `p` line, if there is one, and the rows after it. Titles above it are passed over."""
    for index, row in enumerate(head):
        if is_problem_line(row):
            for above in head[:index]:
                if all(map(is_number, above.cells[1:] or above.cells)) and (
                    above.cells[0] in ("e", "h") or is_number(above.cells[0])
                ):
                    cause = f"data before the 'p' line (line {row.line}), which must come first"
                    raise sheet.error(above.line, cause)
                if not is_comment(above):
                    sheet.pass_over(above)
            return row, head[index + 1 :]
    return None, head


def counts(sheet: Sheet, row: Row, energy: str, cells: list[str], form: str) -> list[int]:
    """The counts in `cells` of a `p` line, which should be of the given `form`."""
    wanted = _ENERGIES.get(row.cells[1].lower(), energy)
    if wanted != energy:
        raise sheet.error(row.line, f"{row} starts a file for energy={wanted}; expected {form}")
    values = [value for value in map(whole, cells) if value is not None and value >= 0]
    if len(values) != len(cells) or len(values) < 2:
        raise sheet.error(row.line, f"cannot read {row}; expected {form}")
    return values


def refuse_second_problem_line(sheet: Sheet, row: Row) -> None:
    """Refuse files that were joined end to end."""
    if is_problem_line(row):
        raise sheet.error(row.line, "a 'p' line among the data; expected one, before all data")
