"""The cheapest way to solve on both sides, estimated: scout, search, and measure again."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from qusann.budget import Budget
from qusann.chain.paces import Pace, beta_pace
from qusann.classical.annealer import WORD
from qusann.estimates import equilibrium, law
from qusann.estimates.ladder import Ladder, Setting, Side, cheapest
from qusann.estimates.samples import Sample, SampleSet, Seen
from qusann.estimates.scouting import Scouted, sampler_for, scout
from qusann.objective import Objective
from qusann.problem.problem import Problem
from qusann.repeats import amplified_log_success, log_repeats, repeats

# Shares of the budget: for the first coolings, for looking for a lower energy, for variants of
# the best settings, and kept for measuring them again.
_SCOUTING, _EXPLORING, _VARIANTS, _FRESH = 0.06, 0.1, 0.1, 0.35
_VARIANT_ERROR, _FRESH_ERROR, _FRESH_WORDS, _FRESH_LOOPS = 0.06, 0.03, 32, 64
_FEW, _PLENTY = 5, 50
# Variants with a last beta and a length that are so many times those of the best setting.
_COLDER = ((1.4, 1.2), (2.0, 0.8), (5.0, 0.6))
# For an interval that holds nine times in ten.
_DEVIATIONS = 1.645


class Question(NamedTuple):
    """`target` is None for the least energy seen. No energy is below `floor`.

    `paces` are given if the schedule fixes the way, and `final_beta` if it fixes the end alone.
    `successes` is the number of states at the target, where that is known. `solutions` are whole
    states that may meet the target, such as those of the solvers and of target_state.
    """

    confidence: float
    most_steps: int
    target: float | None = None
    known: Seen | None = None
    floor: float = -math.inf
    successes: int | None = None
    final_beta: float | None = None
    paces: Sequence[Pace] = ()
    solutions: Sequence[int] = ()


class Forecast(NamedTuple):
    """An anneal, and ln of its success probability. The true cost is `low` to `high` times its.

    By its `basis`, it rests on so many `hits` in annealing runs, on a Boltzmann weight, or on the
    count of the successes in the table. `sample` has its runs.
    """

    pace: Pace
    steps: int
    log_success: float
    hits: int = 0
    low: float = 1.0
    high: float = 1.0
    sample: Sample | None = None
    sharp: bool = False
    basis: Literal["annealing", "equilibrium", "table"] = "annealing"

    @property
    def success(self) -> float:
        return math.exp(self.log_success)

    def log_repeats(self, rounds: int, confidence: float) -> float:
        return log_repeats(amplified_log_success(self.log_success, rounds), confidence)


@dataclass(frozen=True)
class Solution:
    """`annealed` is None where nothing but Grover search can be foreseen.

    The target was seen in `sightings` of `runs`. The classical figure has this relative `error`,
    or none if it rests on a weight. `ladder` has runs of each length on the way of `annealed`.
    """

    success_energy: float
    best: Seen
    sightings: int
    runs: int
    annealed: Forecast | None
    grover: Forecast
    classical_steps: float
    classical_error: float | None
    objective: Objective
    scouted: Scouted
    ladder: list[Setting]


class _Estimator:
    def __init__(
        self, sampling: SampleSet, question: Question, scouted: Scouted, objective: Objective
    ) -> None:
        self._sampling, self._question, self._objective = sampling, question, objective
        self._total = sampling.budget.seconds
        self.sharp = False
        self._free_end = not (question.paces or question.final_beta)
        final = question.final_beta
        self._paces = question.paces or (
            scouted.distance.up_to(final, eased=False) if final else scouted.distance,
            beta_pace(final or scouted.cold_beta, eased=False),
        )
        self._ladder = Ladder(sampling, self._paces, (self.quantum, self.classical), self._free_end)

    def quantum(self, steps: float, hysteresis: float, success: float) -> float:
        walk_steps = law.walk_steps(steps, hysteresis, success, self.sharp)
        if walk_steps > self._question.most_steps:
            return math.inf
        return self._objective.plan(walk_steps, success).cost

    def classical(self, steps: float, hysteresis: float, success: float) -> float:
        return max(steps, 1) * repeats(success, self._question.confidence)

    def _pace_to(self, setting: Setting, eased: bool, colder: float = 1.0) -> Pace:
        pace = setting.sample.pace
        return pace if self._question.paces else pace.up_to(colder * setting.beta, eased)

    def _measure(
        self, pace: Pace, length: int, error: float, words: int, loops: int, seconds: float
    ) -> Setting:
        """New runs, until they have this error and so many words, or the seconds are spent."""
        sampling = self._sampling
        sample, each = sampling.open(pace, length), sampling.word_seconds(length)
        loops = int(np.clip(seconds / each / 5, 2, loops))
        most = max(2, int(seconds / each) - loops)
        more = float(words)
        while more > 0 and sample.words < most:
            sampling.extend(sample, min(max(math.ceil(more), words), most - sample.words), loops)
            excess = sample.error(-1, self._question.confidence) / error
            more = sample.words * min(3, 1.1 * min(excess, 2) ** 2 - 1) if excess > 1 else 0
        return Setting(sample, len(sample.steps) - 1)

    def _try_variants(self, side: Side) -> None:
        """The lengths between the ladder's, a slow start and end, and a colder end."""
        best = self._ladder.best(side)
        if best is None or best.hits < _PLENTY:
            return
        variants = [(best, False, 1.0, 0.7), (best, False, 1.0, 1.4)]
        if not self._question.paces:
            variants += [(best, True, 1.0, longer) for longer in (0.7, 1.0, 1.4)]
            others = [s for s in self._ladder.samples if s.pace.measure != best.sample.pace.measure]
            if other := cheapest(others, side, self._free_end):
                variants.append((other, True, 1.0, 1.0))
        if self._free_end:
            variants += [(best, False, *ratios) for ratios in _COLDER]
        seconds = self._total * _VARIANTS / 2 / len(variants)
        for setting, eased, colder, longer in variants:
            length = max(1, round(longer * setting.steps))
            if 4 * self._sampling.word_seconds(length) < seconds:
                pace = self._pace_to(setting, eased, colder)
                tried = self._measure(pace, length, _VARIANT_ERROR, 8, 16, seconds)
                self._ladder.samples.append(tried.sample)

    def _again(self, chosen: Setting, seconds: float) -> Setting:
        """The cheapest of many noisy settings was lucky, so it is measured on fresh runs."""
        pace = self._pace_to(chosen, chosen.sample.pace.eased)
        length = max(1, round(chosen.steps))
        return self._measure(pace, length, _FRESH_ERROR, _FRESH_WORDS, _FRESH_LOOPS, seconds)

    def _fresh(self) -> tuple[Setting, Setting] | None:
        """For the quantum side and for the classical one."""
        budget, classical = self._sampling.budget, self._ladder.best(self.classical)
        if classical is None:
            return None
        quantum = self._ladder.best(self.quantum) or classical
        # Where successes are scarce, one sample serves both sides if it can.
        alike = quantum.cost(self.classical, -1) <= 1.3 * classical.cost(self.classical, -1)
        shared = quantum == classical or (alike and classical.hits < _PLENTY)
        seconds = max(budget.seconds, self._total * _FRESH / 4)
        first = self._again(quantum, seconds if shared else seconds / 2)
        return first, first if shared else self._again(classical, seconds / 2)

    def search(self) -> tuple[Setting, Setting] | None:
        """None if no run reaches the target."""
        sampling, ladder, reserve = self._sampling, self._ladder, self._total * _FRESH
        ladder.climb(reserve + self._total * _VARIANTS)
        if self._question.target is None and sampling.target > self._question.floor:
            before, spare = sampling.target, sampling.budget.seconds - reserve
            ladder.explore(min(self._total * _EXPLORING, spare))
            if sampling.target < before:
                ladder.climb(reserve)
        if ladder.best(self.classical) and ladder.is_sharp():
            self.sharp = True
            ladder.climb(reserve)
        for side in (self.quantum, self.classical):
            self._try_variants(side)
        while True:
            before, fresh = sampling.target, self._fresh()
            if sampling.target == before or sampling.budget.seconds < reserve / 2:
                break
            ladder.samples += {setting.sample: None for setting in fresh or ()}
            ladder.climb(sampling.budget.seconds / 2)
        if fresh and all(setting.hits for setting in fresh):
            return fresh
        return self._pooled(fresh)

    def _pooled(self, fresh: tuple[Setting, Setting] | None) -> tuple[Setting, Setting] | None:
        """The fresh runs had no success, so they only add to the runs of the search."""
        found = []
        for number, side in enumerate((self.quantum, self.classical)):
            if fresh and fresh[number].hits:
                found.append(fresh[number])
            elif best := cheapest(self._sampling.samples, side, self._free_end):
                found.append(best.with_failures(fresh[number].sample.seconds if fresh else 0))
        return (found[0], found[1]) if len(found) == 2 else None

    def forecast(self, setting: Setting) -> Forecast:
        sample, cost = setting.sample, setting.cost(self.quantum)
        steps, sharp = setting.walk_steps(self.sharp), self.sharp
        by_area = _DEVIATIONS * sample.hysteresis_error() / (max(setting.hysteresis, 0) + 1)
        by_area *= (1 + sharp) / 2
        factors = []
        for sign, scatter in ((1, law.SCATTER), (-1, law.SHARP_SCATTER if sharp else law.SCATTER)):
            by_hits = abs(math.log(setting.cost(self.quantum, sign * _DEVIATIONS) / cost))
            factors.append(math.exp(-sign * math.hypot(by_hits, by_area, math.log(scatter))))
        pace, hits = self._pace_to(setting, sample.pace.eased), int(sample.hits[setting.stage])
        log = math.log(sample.success(setting.stage))
        return Forecast(pace, steps, log, hits, factors[0], factors[1], sample, sharp)

    def _states(self) -> int:
        """At the target, as far as is known. One is taken to exist."""
        sampling, states = self._sampling, self._sampling.states
        mirrored = sampling.best.state ^ (1 << sampling.problem.state_bits) - 1
        if sampling.problem.energy_of(mirrored) <= sampling.ceiling:
            states = states | {mirrored}
        return self._question.successes or max(1, len(states))

    def grover(self) -> Forecast:
        samples, bits = self._sampling.samples, self._sampling.problem.state_bits
        log = math.log(self._states()) - bits * math.log(2)
        pace, hits = self._paces[0], int(sum(sample.hits[0] for sample in samples))
        if self._question.successes:
            return Forecast(pace, 0, log, basis="table")
        if hits >= _FEW and (seen := math.log(hits / self._sampling.runs)) > log:
            return Forecast(pace, 0, seen, hits)
        return Forecast(pace, 0, min(log, 0.0), basis="equilibrium")

    def from_weights(self) -> tuple[Forecast | None, float]:
        """With the classical steps. The interval reaches down to what no success rules out."""
        found = list(equilibrium.weights(self._sampling, self._states(), self._free_end))
        classical = (self.classical(each.steps, 0, math.exp(log)) for each, log in found)
        steps = min(classical, default=math.inf)
        if not found:
            return None, steps

        def log_cost(pair: tuple[Setting, float]) -> float:
            setting, log = pair
            walk_steps = setting.walk_steps(self.sharp)
            fits = walk_steps <= self._question.most_steps
            return self._objective.log_cost(walk_steps, log) if fits else math.inf

        setting, log = best = min(found, key=log_cost)
        if log_cost(best) == math.inf:
            return None, steps
        ends = (Setting(sample, len(sample.steps) - 1) for sample in self._sampling.samples)
        least = min(end.cost(self.quantum, _DEVIATIONS) for end in ends)
        low = min(1, math.exp(math.log(least) - log_cost(best))) / law.SCATTER
        pace, walk = (
            self._pace_to(setting, False),
            setting.walk_steps(self.sharp),
        )
        return Forecast(
            pace, walk, log, 0, low, law.SCATTER, setting.sample, basis="equilibrium"
        ), steps

    def alike(self, forecast: Forecast | None) -> list[Setting]:
        """The ladder's runs on the same pace, each stopped at about the same beta."""
        pace = forecast.pace if forecast else self._paces[0]
        return [
            Setting(sample, max(1, int(np.abs(sample.betas - pace.betas[-1]).argmin())))
            for sample in self._ladder.samples
            if sample.pace in self._paces and sample.pace.measure == pace.measure
        ]


def estimate_solution(
    problem: Problem,
    question: Question,
    objective_for: Callable[[Pace, float], Objective],
    budget: Budget,
    seed: int,
) -> Solution:
    """`objective_for` takes a likely pace and success energy, for the T gates that they cost."""
    sampler = sampler_for(problem)
    budget.charge(min(sampler.setup_seconds, budget.seconds / 2))
    scouted = scout(problem, sampler, budget, budget.seconds * _SCOUTING, seed)
    # However small the budget, some runs are made.
    budget.seconds = max(budget.seconds, sampler.seconds(problem.state_bits, WORD))
    sampling = SampleSet(problem, sampler, budget, seed, question.target, question.known)
    sampling.look_at(scouted.trace)
    objective = objective_for(scouted.distance.up_to(scouted.cold_beta, False), sampling.target)
    estimator, error = _Estimator(sampling, question, scouted, objective), None
    annealed: Forecast | None
    if found := estimator.search():
        quantum, classical = found
        usable = math.isfinite(quantum.cost(estimator.quantum))
        annealed = estimator.forecast(quantum) if usable else None
        steps = classical.cost(estimator.classical)
        error = classical.cost(estimator.classical, -1) / steps - 1
    else:
        annealed, steps = estimator.from_weights()
    # The classical side may skip the anneal too, and guess.
    grover = estimator.grover()
    steps = min(steps, estimator.classical(1, 0, grover.success))
    runs = sampling.runs + scouted.trace.energies[:, 0].size
    seen = (sampling.target, sampling.best, sampling.sightings, runs)
    forecasts = (annealed, grover)
    return Solution(*seen, *forecasts, steps, error, objective, scouted, estimator.alike(annealed))
