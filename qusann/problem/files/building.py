"""Terms for cuts, QUBOs and Ising models, whether they come from a file, a seed or an object."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal, localcontext

from qusann import limits
from qusann.errors import QusannError
from qusann.problem.terms import Term, Terms

# Two variables by number, and a weight. The same variable twice is a linear term.
Pair = tuple[int, int, float]


def check_size(source: object, variables: int = 0, terms: int = 0) -> None:
    """Refuse a problem past the limits. `source` is the file, line or key to blame."""
    if variables > limits.VARIABLES:
        raise QusannError(f"{source}: {variables:,} variables; the limit is {limits.VARIABLES:,}")
    if terms > limits.TERMS:
        raise QusannError(f"{source}: {terms:,} terms; the limit is {limits.TERMS:,}")


def check_variables(source: object, variables: int) -> None:
    """Refuse a problem with nothing to anneal, or with too much."""
    if variables < 1:
        raise QusannError(f"{source}: the problem has no variables; expected at least one")
    check_size(source, variables)


def check_state_bits(state_bits: int, own: int) -> None:
    """Refuse a size other than the problem's own."""
    if state_bits != own:
        raise QusannError(f"state_bits must be {own}, the problem's own size, not {state_bits}")


def ordered(labels: Iterable[str]) -> tuple[str, ...]:
    """The distinct labels: by value if all are numbers, else by first appearance."""
    distinct = tuple(dict.fromkeys(labels))
    try:
        # Decimal keeps long identifiers apart, where floats would round them together.
        if all(math.isfinite(float(label)) and "_" not in label for label in distinct):
            return tuple(sorted(distinct, key=Decimal))
    except (ValueError, ArithmeticError):
        pass
    return distinct


def exact_sum(weights: Iterable[float]) -> Decimal:
    """The sum of the weights as the decimals they print as, so that 0.1 + 0.2 is 0.3."""
    with localcontext(Context(prec=60)):
        parts = (Decimal(repr(weight)) * count for weight, count in Counter(weights).items())
        return sum(parts, Decimal(0))


def cut_terms(edges: Iterable[Pair], names: Sequence[str], notes: Sequence[str] = ()) -> Terms:
    """E = -(the weight of the edges whose ends differ)."""
    terms = tuple(Term(-weight, (i, j), None) for i, j, weight in edges if weight)
    return Terms(terms, tuple(names), notes=tuple(notes))


def qubo_terms(
    pairs: Iterable[Pair], names: Sequence[str], notes: Sequence[str] = (), offset: float = 0.0
) -> Terms:
    """E = offset + sum of w x_i x_j, over x in {0, 1}."""
    terms = [
        Term(weight, (i,), (True,)) if i == j else Term(weight, (i, j), (True, True))
        for i, j, weight in pairs
        if weight
    ]
    if offset:
        terms.append(Term(offset, (), ()))
    return Terms(tuple(terms), tuple(names), notes=tuple(notes))


def ising_terms(
    pairs: Iterable[Pair], names: Sequence[str], notes: Sequence[str] = (), offset: float = 0.0
) -> Terms:
    """E = offset + sum of w s_i s_j + sum of w s_i, where s = 2x - 1."""
    terms, constants = [], [offset]
    for i, j, weight in pairs:
        if weight:
            # w s_i = -w + 2w [x_i = 1], and w s_i s_j = w - 2w [x_i differs from x_j].
            linear = i == j
            terms.append(
                Term(2 * weight, (i,), (True,)) if linear else Term(-2 * weight, (i, j), None)
            )
            constants.append(-weight if linear else weight)
    if constant := float(exact_sum(constants)):
        terms.append(Term(constant, (), ()))
    return Terms(tuple(terms), tuple(names), ("-1", "+1"), tuple(notes))
