"""Counts of more than 4,300 digits, which Python refuses to print or to read.

A search over 30,000 variables has them. The limit belongs to the whole process, and guards the
caller's other code, so it is left as it is. Decimal is not subject to it.
"""

import re
from decimal import Decimal
from typing import Any

_DIGITS = 4300
_LEAST = 10**_DIGITS
# Reading takes a time that grows as the square of the length. No count comes near this one.
_STORED = re.compile(f"[0-9]{{{_DIGITS + 1},100000}}")


class LongCount(int):
    """An exact count that can be printed."""

    def __repr__(self) -> str:
        return str(Decimal(self))

    def __format__(self, spec: str) -> str:
        return format(Decimal(self), spec.removesuffix("d"))


def printable_count(value: Any) -> Any:
    """Any other value comes back as it is."""
    return LongCount(value) if type(value) is int and value >= _LEAST else value


def as_stored(value: Any) -> Any:
    """A string of digits, since Python's own reader of JSON would fail on the number."""
    return str(LongCount(value)) if isinstance(value, int) and value >= _LEAST else value


def read_count(text: str) -> int:
    return LongCount(Decimal(text)) if _STORED.fullmatch(text) else int(text)


def from_stored(value: Any) -> Any:
    return read_count(value) if isinstance(value, str) and _STORED.fullmatch(value) else value
