"""An energy's terms in the forms that other solvers take."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from qusann.problem.terms import Term, Terms

Polynomial = dict[tuple[int, ...], float]

# Libraries report a sum as a float, which holds whole numbers up to 2^53.
_WHOLE_BITS = 52
# Weights with a larger denominator were floats, and their last digits mean nothing.
_SHORT_DECIMALS = 10**9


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


class ScaledWeights(NamedTuple):
    """A sum of weights is `offset` + the sum of these `weights` / `scale`.

    Rounding them has changed any sum of `weights` by at most `rounding`. They are `faithful`
    unless that lost digits that the problem has, so that two different sums may have become equal.
    """

    weights: list[int]
    offset: Fraction
    scale: float
    rounding: float = 0.0
    faithful: bool = True

    @classmethod
    def of(cls, weights: Sequence[Fraction | int], offset: Fraction | int) -> "ScaledWeights":
        """Exact if that fits. Else about all the digits of a float are kept."""
        exact = math.lcm(*{weight.denominator for weight in weights})
        if exact < 2**_WHOLE_BITS:
            whole = [weight.numerator * (exact // weight.denominator) for weight in weights]
            if sum(map(abs, whole)) < 2**_WHOLE_BITS:
                return cls(whole, Fraction(offset), exact)
        rounded = cls._rounded(list(map(float, weights)), offset)
        return rounded._replace(faithful=exact > _SHORT_DECIMALS)

    @classmethod
    def _rounded(cls, weights: list[float], offset: Fraction | float) -> "ScaledWeights":
        total = math.fsum(map(abs, weights))
        scale = math.ldexp(1, min(1000, _WHOLE_BITS - math.frexp(total)[1]))
        return cls([round(w * scale) for w in weights], Fraction(offset), scale, len(weights) / 2)

    @classmethod
    def of_terms(cls, terms: Terms) -> "ScaledWeights":
        """With a weight for each term that has bits."""
        weights = [term.weight for term in terms.terms if term.bits]
        constants = [term.weight for term in terms.terms if not term.bits]
        if not (scale := terms.scale):
            return cls._rounded(weights, math.fsum(constants))
        offset = Fraction(sum(round(weight * scale) for weight in constants), scale)
        return cls([round(weight * scale) for weight in weights], offset, scale)

    def goal(self, target: float) -> int:
        """The largest sum of `weights` that may meet `target`."""
        if math.isinf(target):
            return int(math.copysign(2**62, target))
        # A sum meets the target if the float nearest to it does.
        beyond = Fraction(target) + Fraction(math.ulp(target)) / 2 - self.offset
        goal = math.floor(beyond * Fraction(self.scale) + Fraction(self.rounding))
        return max(-(2**62), min(goal, 2**62))


class WholeClauses(NamedTuple):
    """Terms that are broken clauses, as DIMACS writes them, and their weights, all above 0."""

    clauses: list[list[int]]
    whole: ScaledWeights

    @classmethod
    def of(cls, terms: Terms) -> "WholeClauses":
        whole = ScaledWeights.of_terms(terms)
        varying = (term for term in terms.terms if term.bits)
        clauses = [
            [-b - 1 if value else b + 1 for b, value in zip(bits, values or (), strict=True)]
            for weight, (_, bits, values) in zip(whole.weights, varying, strict=True)
            if weight
        ]
        return cls(clauses, whole._replace(weights=list(filter(None, whole.weights))))
