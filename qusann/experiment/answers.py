"""The column `answer` taken apart: to be put in words."""

import re

_ASSIGNMENT = re.compile(r"(.+?)=([+-]?\d+)(?: |\Z)", re.S)


def assignments(answer: str) -> list[tuple[str, str]]:
    """Each variable's name and value."""
    return _ASSIGNMENT.findall(answer)
