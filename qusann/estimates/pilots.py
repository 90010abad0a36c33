"""Short runs on one encoding of a model, to compare it with others.

They seldom reach the target, so encodings are compared at a level: the least value that any of
them reaches often enough.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from qusann import timing
from qusann.budget import Budget
from qusann.chain.network import Vector
from qusann.classical.annealer import WORD, Draw, Trace
from qusann.estimates.scouting import sampler_for, scout
from qusann.problem.problem import Problem
from qusann.problem.terms import state_of

# A cost to solve, from a run's Metropolis steps, its hysteresis and its success probability.
RunCost: TypeAlias = Callable[[float, float, float], float]

# The runs that make a level, and those after which more would tell nothing new.
_COMPARED, _PLENTY = 12, 200
# Lengths are the number of bits times a power of this.
_RATIO, _FIRST_POWERS = 3, range(6)
_SCOUTING, _MOST_SCOUTING = 0.2, 0.05
_LOOPS, _BATCH_WORDS = 4, 256


class _Length:
    """Runs of one length. One that stops at the end of a stage is a shorter, warmer run."""

    def __init__(self) -> None:
        self.runs, self.level = 0, math.inf
        self.steps: Vector = np.zeros(0)
        self.loops: list[Vector] = []
        # For each value up to the level, the runs that have it at the end of each stage.
        self._counts: dict[float, Vector] = {}

    def add(self, trace: Trace, ceiling: float) -> None:
        values = np.maximum(trace.values, ceiling).swapaxes(0, 1).reshape(len(trace.steps), -1)
        self.steps, self.runs = trace.steps, self.runs + values.shape[1]
        areas = (trace.cooling[: len(trace.heating)] - trace.heating) * np.diff(trace.betas)
        self.loops += [np.append(0, np.cumsum(area)) for area in areas]
        bar = min(self.level, float(np.partition(values, _COMPARED)[:, _COMPARED].min()))
        stages, runs = np.nonzero((values <= bar) & (values < math.inf))
        distinct, places = np.unique(values[stages, runs], return_inverse=True)
        counts = np.zeros((len(distinct), len(values)))
        np.add.at(counts, (places, stages), 1)
        for value, more in zip(distinct.tolist(), counts, strict=True):
            self._counts[value] = self._counts.get(value, 0) + more
        reached = np.zeros(len(values))
        for value in sorted(self._counts):
            if (reached := reached + self._counts[value]).max() >= _COMPARED:
                self.level = value
                break

    def hits(self, level: float) -> Vector:
        lower = (counts for value, counts in self._counts.items() if value <= level)
        return sum(lower, np.zeros(len(self.steps)))

    def cost(self, level: float, side: RunCost) -> float:
        """By a standard deviation fewer successes than were seen, so that luck counts for less."""
        hits, areas = self.hits(level), np.mean(self.loops, axis=0)
        sure = (hits - np.sqrt(hits * (1 - hits / self.runs))) / self.runs
        stages = np.flatnonzero(hits > 1).tolist()
        return min((side(self.steps[s], areas[s], sure[s]) for s in stages), default=math.inf)


class Pilot:
    """Values up to `ceiling` are all equally good. `least` and `best_state` are the lowest seen."""

    def __init__(
        self, problem: Problem, ceiling: float, budget: Budget, seconds: float, seed: int
    ) -> None:
        """`seconds` are those that it is likely to get at first."""
        self._bits, self._ceiling, self._budget = problem.state_bits, ceiling, budget
        self._sampler, self._seed, self._batches = sampler_for(problem), seed, 0
        budget.charge(self._sampler.setup_seconds)
        scouting = min(_SCOUTING * seconds, _MOST_SCOUTING)
        self.scouted = scout(problem, self._sampler, budget, scouting, seed)
        self._lengths: dict[int, _Length] = defaultdict(_Length)
        self.least, self.best_state = math.inf, problem.states.first

    @property
    def runs(self) -> int:
        return sum(each.runs for each in self._lengths.values())

    @property
    def level(self) -> float:
        return min((each.level for each in self._lengths.values()), default=math.inf)

    def cost(self, level: float, side: RunCost) -> float:
        level += self._sampler.tolerance
        return min((each.cost(level, side) for each in self._lengths.values()), default=math.inf)

    def _is_done(self, length: _Length) -> bool:
        goal = max(self.least, self._ceiling) + self._sampler.tolerance
        return bool(length.runs) and length.hits(goal).max() >= _PLENTY

    def _work(self, power: int, seconds: float) -> None:
        steps = self._bits * _RATIO**power
        each, words = self._sampler.seconds(steps, WORD), 2
        if 3 * each > seconds and self._lengths:
            return
        length = self._lengths[power]
        while not length.runs or (seconds > each and not self._is_done(length)):
            words = max(1, min(4 * words, _BATCH_WORDS, int(seconds / each)))
            heated = min(-(-words // 4), max(0, _LOOPS - len(length.loops)))
            self._batches += 1
            draw = Draw(words * WORD, self._seed << 32 | self._batches, True, heated)
            trace = self._sampler.anneal(self.scouted.distance, [steps], draw)[0].trace
            assert trace
            length.add(trace, self._ceiling)
            if (lows := trace.values.min(axis=(1, 2))).min() < self.least:
                self.least = float(lows.min())
                self.best_state = state_of(trace.states[lows.argmin()])
            self._budget.charge(spent := timing.TRACED_BATCH + (words + heated) * each)
            seconds -= spent

    def extend(self, seconds: float, side: RunCost) -> None:
        """At all lengths at first, and then around the one that is cheapest for `side`."""
        powers, level = list(_FIRST_POWERS), self.level + self._sampler.tolerance
        if level < math.inf:
            best = min(self._lengths, key=lambda power: self._lengths[power].cost(level, side))
            powers = [power for power in (best - 1, best, best + 1) if power >= 0]
        for power in powers:
            self._work(power, seconds / len(powers))
