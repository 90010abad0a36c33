"""The binary digits of angles and weights, where expansion.bit_precision leaves them open."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from qusann import limits
from qusann.budget import Budget
from qusann.errors import QusannError
from qusann.methods.method import Anneal, WalkSequence
from qusann.problem.problem import Problem, minima
from qusann.problem.success import Success
from qusann.problem.terms import Terms
from qusann.walks.walk import Walk, WalkChoice

# Rounding is harmless in simulations with so many more bits than the number of steps has.
_SPARE_BITS = 3
_FEWEST_BITS, _ALWAYS_TRIED, _SECONDS = 4, 10, 1.0
_MOST_WEIGHT_BITS = 14


def enough_bits(walk_steps: int) -> int:
    return min(walk_steps.bit_length() + _SPARE_BITS, limits.BIT_PRECISION)


def safe_bits(walk_steps: int) -> int:
    """Where no simulation can check them."""
    return max(enough_bits(walk_steps), _ALWAYS_TRIED)


def at_precision(anneal: Anneal, bits: int | None) -> Anneal:
    walks = replace(anneal.walks, bit_precision=bits)
    changed: Anneal = replace(anneal, walks=walks)  # type: ignore[type-var]
    return changed


def is_slow(anneal: Anneal) -> bool:
    """Whether it takes too long to simulate at several precisions."""
    return anneal.demand().seconds > _SECONDS / 2


def cheapest_precision(anneal: Anneal, cost: Callable[[Anneal], float]) -> Anneal:
    """By simulation: fewer digits while that pays and is quick, from a number that is safe."""
    start = safe_bits(anneal.walk_steps) + 1
    budget, costs = Budget(_SECONDS), {}
    if is_slow(anneal):
        return at_precision(anneal, start)
    for bits in range(start + 2, _FEWEST_BITS - 1, -1):
        rounded = at_precision(anneal, bits)
        if not budget.allows(rounded.demand().seconds, True):
            break
        costs[bits] = cost(rounded)
        if costs[bits] > 1.1 * min(costs.values()):
            break
    return at_precision(anneal, min(costs, key=costs.__getitem__))


@dataclass(frozen=True)
class _Given:
    given: Terms

    def terms(self, state_bits: int) -> Terms:
        return self.given


def as_the_coin_sees(problem: Problem, walk: Walk) -> Problem | None:
    """None unless the walk rounds the weights."""
    if not (whole := walk.whole_weights) or not problem.terms:
        return None
    terms = (t._replace(weight=whole.convert(t.weight)) for t in problem.terms.terms if t.bits)
    rounded = _Given(Terms(tuple(terms), problem.terms.names))
    return problem.with_energy(rounded)


def rounding_misleads(walks: WalkSequence, success: Success) -> bool:
    """Whether some state that is least for the coin is no success, by the tables."""
    rounded = as_the_coin_sees(walks.problem, walks.walk)
    if rounded is None or not success.table[walks.problem.energies.argmin()]:
        return False
    return bool(np.any(minima(rounded.energies) & ~success.table))


def finer_weights(
    choice: WalkChoice, walks: WalkSequence, misleads: Callable[[WalkSequence], bool]
) -> WalkSequence | None:
    """The walk with the fewest more digits of weight that do not mislead, if there is one."""
    for bits in range(int(walks.walk.used["walk.weight_bits"] or 0) + 2, _MOST_WEIGHT_BITS + 1, 2):
        try:
            finer = replace(choice, weight_bits=bits).on(walks.problem)  # type: ignore[type-var]
        except QusannError:
            return None
        if not misleads(candidate := replace(walks, walk=finer)):
            return candidate
    return None
