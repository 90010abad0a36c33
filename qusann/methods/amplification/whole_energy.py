"""An energy in whole numbers, with the digits that it needs to tell a success from a failure."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qusann.problem.evaluation import TermArrays
from qusann.problem.problem import Problem
from qusann.problem.states import States
from qusann.problem.terms import Term, Terms

_Real = NDArray[np.float64]
_Ints = NDArray[np.int64]

# Where the levels are unknown, as a share of the median weight.
_TOLERANCE = 1e-3
# The error of an energy that was summed in floats, as a share of the sum of all weights.
_ROUND_OFF = 2.0**-46
# The sum of whole weights that floats still add exactly, and that integers hold with room to spare.
_EXACT_SUM, _LARGEST_SUM = 2**50, 2**58
# So many states on each side of the threshold rule out most roundings before a table is made.
_NEAREST = 64


class WholeEnergy(NamedTuple):
    """A state is marked if the `weights` of the `terms` that hold add up to at most `threshold`.

    With a `tolerance`, a state up to that far above the success energy may be marked too.
    """

    terms: list[Term]
    weights: _Ints
    threshold: int
    tolerance: float = 0.0


def _roundings(weights: _Real, largest_sum: int) -> Iterator[tuple[_Ints, float]]:
    """Whole weights and their step, with one binary digit more each time."""
    sizes = np.abs(weights)
    for digits in range(1, 53):
        step = float(sizes.max()) / (2**digits - 1)
        if sizes.sum() / step + len(weights) >= largest_sum:
            return
        yield np.rint(weights / step).astype(np.int64), step


def _is_fine(weights: _Real, wholes: _Ints, step: float) -> bool:
    """Whether a rounding is enough for someone who does not know the levels."""
    return bool(np.abs(wholes * step - weights).sum() <= _TOLERANCE * np.median(np.abs(weights)))


def _holds(terms: list[Term], bits: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """A row for each term, and a column for each of the states, which are rows of `bits`."""

    def row(term: Term) -> NDArray[np.bool_]:
        seen = bits[:, term.bits]
        if term.values is None:
            return np.asarray(seen.sum(axis=1) % 2 == 1)
        return np.asarray((seen == term.values).all(axis=1))

    return np.array([row(term) for term in terms])


def _least(values: _Real, among: NDArray[np.bool_]) -> _Ints:
    states = np.flatnonzero(among)
    return states[np.argpartition(values[states], min(_NEAREST, len(states) - 1))[:_NEAREST]]


def _separating(
    states: States, values: _Real, terms: list[Term], weights: _Real, highest: float
) -> WholeEnergy | None:
    """The coarsest fine rounding that leaves every success below every failure.

    A coarser one may do so too, but only someone who had solved the problem could know that.
    A state of infinite value is infeasible, and fails whatever its sum.
    """
    success, names = values <= highest, ("",) * states.state_bits
    failure = ~success & np.isfinite(values)
    if not (success.any() and failure.any()):
        return WholeEnergy([], np.zeros(0, np.int64), 0 if success.any() else -1)
    below, above = (
        _holds(terms, states.bits_at(_least(*side)))
        for side in ((-values, success), (values, failure))
    )
    for wholes, step in _roundings(weights, _EXACT_SUM):
        if _is_fine(weights, wholes, step) and (wholes @ below).max() < (wholes @ above).min():
            rounded = (t._replace(weight=w) for t, w in zip(terms, wholes.tolist(), strict=True))
            table = TermArrays(Terms(tuple(rounded), names), states).table()
            if (threshold := table[success].max()) < table[failure].min():
                return WholeEnergy(terms, wholes, int(threshold))
    return None


def _tolerant(terms: list[Term], weights: _Real, highest: float, round_off: float) -> WholeEnergy:
    """The threshold is raised by the most that rounding can add, so no success is missed."""
    for wholes, step in _roundings(weights, _LARGEST_SUM):
        errors = wholes * step - weights
        if _is_fine(weights, wholes, step):
            break
    raised = Fraction(highest) + Fraction(float(errors.clip(0).sum()) + round_off)
    tolerance = float(np.abs(errors).sum()) + 2 * round_off
    return WholeEnergy(terms, wholes, math.floor(raised / Fraction(step)), tolerance)


def whole_energy(problem: Problem, given: Terms, highest: float) -> WholeEnergy:
    """From the true weights, whatever the walk makes of them.

    `given` is the problem's energy or a model's objective, and a success has at most `highest`.
    """
    terms = [term for term in given.terms if term.bits and term.weight]
    constants = [term.weight for term in given.terms if not term.bits]
    weights = np.array([term.weight for term in terms], float)
    tabled = problem.tabulated
    round_off = _ROUND_OFF * (float(np.abs(weights).sum()) + sum(map(abs, constants)))
    if scale := given.scale:
        slack = 0 if tabled else min(Fraction(round_off) * scale, Fraction(1, 4))
        threshold = math.floor(Fraction(highest) * scale + slack)
        threshold += (threshold + 1) / scale <= highest
        threshold -= sum(round(constant * scale) for constant in constants)
        return WholeEnergy(terms, np.rint(weights * scale).astype(np.int64), threshold)
    if not terms:
        return WholeEnergy([], np.zeros(0, np.int64), 0 if sum(constants) <= highest else -1)
    if tabled:
        of_objective = problem.model and given is problem.model.objective
        values = problem.values if of_objective else problem.energies
        if separating := _separating(problem.states, values, terms, weights, highest):
            return separating
    tolerant = _tolerant(terms, weights, highest - math.fsum(constants), round_off)
    # Weights that are multiples of one step have lost nothing.
    lossless = not tabled and tolerant.tolerance <= 3 * round_off
    return tolerant._replace(tolerance=0.0) if lossless else tolerant
