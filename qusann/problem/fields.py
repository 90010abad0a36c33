"""What flipping one variable does to an energy made of terms."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qusann.problem.terms import Terms, add_where

Condition: TypeAlias = tuple[tuple[int, bool], ...]


class Field(NamedTuple):
    """E(variable = 1) - E(variable = 0): `constant`, plus each weight whose condition holds.

    The conditions are on the `size` other variables that matter, numbered from 0. So variables
    whose surroundings look alike have equal fields.
    """

    size: int
    constant: float
    weights: tuple[tuple[Condition, float], ...]

    def table(self) -> NDArray[np.float64]:
        table = np.full(1 << self.size, float(self.constant))
        for condition, weight in self.weights:
            bits, values = zip(*condition, strict=True)
            add_where(table, bits, values, weight)
        return table


def _numbered(weights: dict[Condition, float]) -> tuple[Field, tuple[int, ...]]:
    constant = weights.pop((), 0)
    # By weight, not by position in the file, so that more fields come out equal.
    ordered = sorted(((c, w) for c, w in weights.items() if w), key=lambda pair: pair[1])
    numbers: dict[int, int] = {}
    renamed = tuple(
        (tuple((numbers.setdefault(bit, len(numbers)), value) for bit, value in condition), weight)
        for condition, weight in ordered
    )
    return Field(len(numbers), constant, renamed), tuple(numbers)


def local_fields(
    terms: Terms, convert: Callable[[float], float]
) -> list[tuple[Field, tuple[int, ...]]]:
    """Each variable's field and the variables in it, with `convert` applied to each weight."""
    sums: list[dict[Condition, float]] = [defaultdict(int) for _ in terms.names]
    for term in terms.terms:
        weight = convert(term.weight) if term.bits else 0
        if term.values is None:
            for bit, other in (term.bits, term.bits[::-1]):
                sums[bit][()] += weight
                sums[bit][((other, True),)] -= 2 * weight
            continue
        literals = sorted(zip(term.bits, term.values, strict=True))
        for at, (bit, value) in enumerate(literals):
            signed, others = weight if value else -weight, (*literals[:at], *literals[at + 1 :])
            if len(others) == 1 and not others[0][1]:
                # "is 0" is 1 minus "is 1", so that a variable on its own has one weight.
                sums[bit][()] += signed
                signed, others = -signed, ((others[0][0], True),)
            sums[bit][others] += signed
    return [_numbered(weights) for weights in sums]
