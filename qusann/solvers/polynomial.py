"""An energy's terms in the forms that other solvers take."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from qusann.problem.terms import Term, Terms

Polynomial = dict[tuple[int, ...], float]

_WHOLE_BITS = 50


def _subsets(bits: list[int]) -> Iterator[tuple[int, ...]]:
    for size in range(len(bits) + 1):
        yield from itertools.combinations(bits, size)


def _products(term: Term) -> Iterator[tuple[tuple[int, ...], int]]:
    """Whether the term holds, as a sum of products of bits."""
    if term.values is None:
        yield from ((some, (-2) ** (len(some) - 1)) for some in _subsets(sorted(term.bits)) if some)
    else:
        ones = [bit for bit, value in zip(term.bits, term.values, strict=True) if value]
        for some in _subsets([bit for bit in term.bits if bit not in ones]):
            yield tuple(sorted((*ones, *some))), (-1) ** len(some)


def product_count(terms: Terms) -> int:
    """The products that `over_bits` goes through."""
    free = (len(t.bits) - sum(t.values or ()) for t in terms.terms)
    return sum(1 << count for count in free)


def over_bits(terms: Terms) -> Polynomial:
    """The weight of each product of bits. Decimal weights are added as whole numbers."""
    sums: Polynomial = defaultdict(float)
    scale = terms.scale
    for term in terms.terms:
        weight = round(term.weight * scale) if scale else term.weight
        for bits, factor in _products(term):
            sums[bits] += weight * factor
    return {bits: weight / (scale or 1) for bits, weight in sums.items() if weight}


def whole_scale(weights: Sequence[float], exact: int | None) -> tuple[float, float]:
    """A factor after which weights may be rounded, and the most that this then adds to a sum.

    It is `exact` if that fits, and else keeps about all the digits of a float.
    """
    total = math.fsum(map(abs, weights))
    if exact and exact * total < 2**_WHOLE_BITS:
        return exact, 0.0
    return math.ldexp(1, min(1000, _WHOLE_BITS - math.frexp(total)[1])), len(weights) / 2
