"""Under target_success, by exact simulation: the cheapest anneal, rounds and bit precision."""

import math
from dataclasses import replace

from qusann.budget import Budget
from qusann.chain.paces import beta_pace
from qusann.choosing import precision
from qusann.choosing.choice import Choice
from qusann.choosing.estimating import fixed_way, takes_estimates
from qusann.choosing.evidence.measurement import Searched
from qusann.choosing.evidence.simulated import Simulated
from qusann.choosing.pricing import Pricer
from qusann.choosing.target import Target
from qusann.config.settings import Settings
from qusann.errors import QusannError
from qusann.estimates.solution import Solution
from qusann.methods.adiabatic import AdiabaticAnneal
from qusann.methods.descent import LEAST_TRIALS, descend
from qusann.methods.half_steps import half_step_demand
from qusann.methods.method import Anneal, Demand, Goal, Tuned, WalkSequence
from qusann.methods.tuning import at_each_final_beta, success_of
from qusann.methods.unannealed import Unannealed
from qusann.objective import Objective
from qusann.progress import progress
from qusann.repeats import amplified_success, repeats

# Up to this size, trying every pace and last beta is as quick as an estimate to start from.
_THOROUGH_BITS = 11
# The search without rounds is made too, if one setting without them came this close.
_CLOSE = 1.4


def descends(settings: Settings, walks: WalkSequence) -> bool:
    """Whether the exact search starts from the estimate."""
    amplified = settings.options.amplification_rounds != 0
    large = walks.problem.size > 1 << _THOROUGH_BITS
    return amplified and large and takes_estimates(settings, walks)


def descent_demand(walks: WalkSequence, solution: Solution | None) -> Demand:
    """Before there is a `solution`, a guess on the low side."""
    guess = (walks.problem.size.bit_length() - 1) // 3
    steps = solution.annealed.steps if solution and solution.annealed else guess
    return half_step_demand(replace(walks, bit_precision=None), LEAST_TRIALS * steps)


class _Finals:
    """Candidates, compared by the T gates that their own circuits take to solve."""

    def __init__(
        self, settings: Settings, walks: WalkSequence, goal: Goal, target: Target, pricer: Pricer
    ) -> None:
        self._settings, self._target, self._pricer = settings, target.tabled(), pricer
        if self._target.minimum is None:
            raise QusannError(
                "target_success needs a model with a solution, but no state meets the constraints; "
                "check them, or set target_success=null"
            )
        self._success, self._misled = self._target.success, False
        self.goal = goal._replace(ceiling=self._success.ceiling)
        # Grover search has no coin to abridge, and would only pay for the preparation.
        self._whole = self._with_weights(walks)
        self.walks = replace(self._whole, walk=self._whole.walk.abridged())
        self._found: list[tuple[float, Anneal, int, Tuned]] = []

    def _with_weights(self, walks: WalkSequence) -> WalkSequence:
        def misleads(own: WalkSequence) -> bool:
            return precision.rounding_misleads(own, self._success)

        self._misled = misleads(walks)
        if self._misled and self._settings.chooses_digits:
            finer = precision.finer_weights(self._settings.walk, walks, misleads)
            self._misled, walks = finer is None, finer or walks
        return walks

    def aimed(self, amplified: bool) -> WalkSequence:
        model = self.walks.problem.model
        at_minimum = self._target.given is None and (not model or model.is_safe)
        ceiling = None if at_minimum else self.goal.ceiling
        return replace(self.walks, chains=self.walks.chains.aimed(ceiling, amplified))

    def _plan(
        self, anneal: Anneal, objective: Objective, success: float | None = None
    ) -> tuple[float, int]:
        success = success_of(anneal, self.goal) if success is None else success
        cost, rounds = objective.plan(anneal.walk_steps, success)
        if not math.isfinite(cost):
            return cost, rounds
        runs = repeats(amplified_success(success, rounds), objective.confidence)
        return self._pricer.t_count(anneal, rounds, self.goal.ceiling) * runs, rounds

    def enter(
        self, tuned: Tuned, objective: Objective, alone: bool = False, success: float | None = None
    ) -> None:
        """A known `success` spares a slow simulation, at angles that are rounded finely."""
        anneal = precision.at_precision(tuned.anneal, self.walks.bit_precision)
        if self._settings.options.expansion.is_open and anneal.walk_steps:
            anneal = precision.cheapest_precision(anneal, lambda a: self._plan(a, objective)[0])
        known = success if precision.is_slow(anneal) else None
        cost, rounds = (0.0, 0) if alone else self._plan(anneal, objective, known)
        self._found.append((cost, anneal, rounds, tuned))

    def enter_search(self, objective: Objective, alone: bool = False) -> None:
        walks = self.aimed(objective.rounds != 0)
        if objective.rounds != 0 and self._settings.options.expansion.is_open:
            walks = replace(walks, bit_precision=None)
        with progress("Tuning", self.goal.seconds) as advance:
            tuned = self._settings.method.tune(walks, self.goal._replace(aim=objective), advance)
        self.enter(tuned, objective, alone)

    def enter_grover(self, objective: Objective) -> None:
        self.enter(Tuned(Unannealed(self._whole), math.inf, True, 1), objective)

    def best(self, amplified: bool = True, solution: Solution | None = None) -> Choice:
        """A search that was cut short might have done better, whichever candidate wins."""
        _, anneal, rounds, tuned = min(self._found, key=lambda found: found[0])
        tuned = tuned._replace(complete=self._found[0][3].complete)
        searched = Searched(self.aimed(amplified).chains, True, solution)
        return Choice(anneal, rounds, Simulated(searched, tuned), self.goal, self._misled)


def searched(
    settings: Settings, walks: WalkSequence, goal: Goal, target: Target, pricer: Pricer
) -> Choice:
    """By the method's own search, over every last beta that is open."""
    finals, rounds = (
        _Finals(settings, walks, goal, target, pricer),
        settings.options.amplification_rounds,
    )
    plain = Objective(goal.confidence)
    if rounds == 0:
        finals.enter_search(plain, alone=True)
        return finals.best(amplified=False)
    like = at_each_final_beta(settings.method.typical, finals.walks)[0]
    objective = pricer.objective(like, finals.goal.ceiling, goal.confidence)
    finals.enter_search(objective)
    finals.enter_grover(objective)
    if rounds is None:
        finals.enter_search(plain)
    return finals.best()


def descended(
    settings: Settings,
    walks: WalkSequence,
    goal: Goal,
    target: Target,
    pricer: Pricer,
    solution: Solution,
) -> Choice:
    """From the estimate's settings, among its paces."""
    finals, objective = _Finals(settings, walks, goal, target, pricer), solution.objective
    start, distance = solution.annealed or solution.grover, solution.scouted.distance
    final_beta, paces = fixed_way(settings, walks)
    if not paces:
        final = final_beta or float(start.pace.betas[-1])
        ways = (distance.up_to(final, False), beta_pace(final, False))
        paces = [replace(way, eased=eased) for way in ways for eased in (True, False)]
        paces.sort(key=lambda pace: pace.measure != start.pace.measure)
    own = finals.walks
    exact = replace(own, bit_precision=None) if settings.options.expansion.is_open else own
    free = None if final_beta else float(start.pace.betas[-1])
    with progress("Tuning", goal.seconds) as advance:
        aim, budget = finals.goal._replace(aim=objective), Budget(goal.seconds, advance)
        found = descend(exact, max(1, start.steps), paces, free, aim, budget)
    if free:
        own = replace(own, chains=own.chains.ending_at(float(found.pace.betas[-1])))
    cost = objective.plan(found.steps, found.success).cost
    anneal = AdiabaticAnneal(own, found.steps, found.pace)
    finals.enter(Tuned(anneal, cost, found.complete, found.tried), objective, success=found.success)
    finals.enter_grover(objective)
    if objective.rounds is None and found.unamplified < _CLOSE * cost:
        finals.enter_search(Objective(goal.confidence))
    return finals.best(solution=solution)
