"""An answer as a table, and the column `answer` taken apart, to be put in words."""

import re

from qusann.problem.problem import Problem

_ASSIGNMENT = re.compile(r"(.+?)=([+-]?[\d.]+(?:e[+-]\d+)?)(?: |\Z)", re.S)


def assignments(answer: str) -> list[tuple[str, str]]:
    """Each variable's name and value."""
    return _ASSIGNMENT.findall(answer)


def answer_rows(problem: Problem, state: int) -> list[tuple[str, float]]:
    pairs = problem.assignments(state)
    return [(name, int(v) if v.lstrip("+-").isdecimal() else float(v)) for name, v in pairs]
