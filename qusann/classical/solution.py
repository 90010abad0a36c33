"""Time to solution: a run's steps, times the runs that it takes to see a success."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from qusann.budget import Budget
from qusann.chain.paces import Pace
from qusann.classical.annealer import Draw
from qusann.classical.paced import MOST_STEPS, PacedChain, step_seconds
from qusann.problem.edges import index_bits, too_many_to_list
from qusann.problem.problem import Problem
from qusann.problem.success import ceiling_of
from qusann.repeats import repeats
from qusann.search import Found, least_cost

_EXACT_SECONDS = 4.0
# Sampling aims at so many runs that end in a minimum, for each length; fewer are not trusted.
_HITS, _FEWEST_HITS = 1500, 100


class Aim(NamedTuple):
    """To see a state whose value is at or below `energy`, with this confidence."""

    energy: float
    confidence: float

    @property
    def ceiling(self) -> float:
        return ceiling_of(self.energy)


class ClassicalSolution(NamedTuple):
    """`error` is the relative standard error if the steps were sampled, and else 0."""

    steps: float
    error: float


def _search(
    cost: Callable[[int, Pace], float],
    price: Callable[[int], float],
    paces: Sequence[Pace],
    seconds: float,
    rough: bool,
) -> Found | None:
    """None unless it ends within its budget: a cut search would overstate the classical cost."""
    budget = Budget(seconds)

    def attempt(steps: int, choice: int) -> float | None:
        return cost(steps, paces[choice]) if budget.allows(price(steps)) else None

    found = least_cost(attempt, lambda steps, _: steps, len(paces), MOST_STEPS, rough)
    return found if found and found.complete and found.value <= MOST_STEPS else None


def _exact(
    problem: Problem, paces: Sequence[Pace], aim: Aim, seconds: float
) -> ClassicalSolution | None:
    likely_steps = 10 * index_bits(problem) ** 2 * (6 + 1.5 * len(paces))
    if likely_steps * step_seconds(problem) > seconds:
        return None
    annealer = PacedChain(problem)

    def cost(steps: int, pace: Pace) -> float:
        (ends,) = annealer.anneal(pace, [steps], Draw())
        return steps * repeats(ends.success(aim.ceiling), aim.confidence)

    found = _search(cost, annealer.seconds, paces, seconds, rough=False)
    return found and ClassicalSolution(found.value, 0.0)


def relative_error(hits: int, runs: int) -> float:
    """The standard error of the repeats that so many successes imply, as a share of them."""
    success = min(hits, runs - 1) / runs
    return math.sqrt(success / (1 - success) / runs) / -math.log1p(-success)


def _sampled(
    problem: Problem, paces: Sequence[Pace], aim: Aim, seconds: float, seed: int
) -> ClassicalSolution | None:
    from qusann.classical.table_runs import TableRuns

    annealer, confidence = TableRuns(problem), aim.confidence
    # One step changes the weight of the successes little, so guessing about bounds the cost.
    best = repeats(float((problem.values <= aim.ceiling).mean()), confidence)
    most_steps = seconds / (60 + 6 * len(paces)) / annealer.seconds(1, 1)

    def hits_of(pace: Pace, steps: int, draw: Draw) -> int:
        return round(draw.runs * annealer.anneal(pace, [steps], draw)[0].success(aim.ceiling))

    def runs(steps: int) -> int:
        wanted = _HITS * max(best, steps) / -math.log1p(-confidence)
        return max(16, int(min(wanted, most_steps) / steps))

    def cost(steps: int, pace: Pace) -> float:
        nonlocal best
        tried = runs(steps)
        hits = hits_of(pace, steps, Draw(tried, seed))
        # A standard deviation less, so that a few lucky hits do not end the search.
        value = steps * repeats((hits - math.sqrt(hits * (1 - hits / tried))) / tried, confidence)
        best = min(best, value)
        return value

    def price(steps: int) -> float:
        return annealer.seconds(steps, runs(steps))

    if not (found := _search(cost, price, paces, seconds, rough=True)):
        return None
    # The winner was lucky, so it is measured afresh.
    tried = 10 * runs(found.size)
    hits = hits_of(paces[found.choice], found.size, Draw(tried, seed + 1))
    if hits < _FEWEST_HITS:
        return None
    steps = found.size * repeats(hits / tried, confidence)
    return ClassicalSolution(steps, relative_error(hits, tried))


def classical_solution(
    problem: Problem, paces: Sequence[Pace], aim: Aim, seconds: float, seed: int
) -> ClassicalSolution | None:
    """The least steps x repeats of Metropolis annealing, over all run lengths and these paces.

    Exact where that is quick, and else sampled. None if `seconds`, nominal, suffice for neither.
    """
    if too_many_to_list(problem) and not problem.single_flips:
        return None
    exact = _exact(problem, paces, aim, min(seconds, _EXACT_SECONDS))
    return exact or _sampled(problem, paces, aim, seconds, seed)
