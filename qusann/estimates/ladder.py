"""The search for the cheapest run length, pace and last beta, on both sides, in noisy samples.

Every pace is tried at lengths that double. In each pass, the samples that may still hold the
cheapest setting get twice the work of the pass before.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qusann.estimates import law
from qusann.estimates.samples import Sample, SampleSet
from qusann.estimates.sides import Side, Ways, log_cost
from qusann.repeats import CONFIDENCE

_FIRST_SECONDS = 2e-3
_ENOUGH_ERROR, _ENOUGH_WORDS = 0.08, 8
_LOOP_SECONDS, _LOOPS = 4e-3, (2, 32)
# Where few runs reach the target, samples are compared at the least energy that so many reach.
_COMPARABLE = 16
# With fewer successes, counting gives way to backward runs.
ENOUGH_HITS = 10


def _log_success(sample: Sample, stage: int, deviations: float) -> float:
    success = sample.success(stage, deviations)
    return math.log(success) if success else -math.inf


class CountedRuns(NamedTuple):
    """The runs of a sample up to the end of one stage."""

    sample: Sample
    stage: int

    @property
    def steps(self) -> float:
        return float(self.sample.steps[self.stage])

    @property
    def beta(self) -> float:
        return float(self.sample.betas[self.stage])

    @property
    def hysteresis(self) -> float:
        return float(self.sample.hysteresis()[self.stage])

    @property
    def hits(self) -> float:
        return self.sample.independent_hits(self.stage)

    def with_failures(self, seconds: float) -> "CountedRuns":
        """After so much more work with no success."""
        sample = self.sample
        words = round(sample.words * (1 + seconds / sample.seconds))
        return CountedRuns(replace(sample, words=words), self.stage)

    def log_success(self, deviations: float = 0.0) -> float:
        return _log_success(self.sample, self.stage, deviations)


def whole_runs(sample: Sample) -> CountedRuns:
    return CountedRuns(sample, len(sample.steps) - 1)


def _stages(sample: Sample, free_end: bool) -> range:
    """Those at which a run may stop."""
    return range(
        1 if free_end and not sample.pace.eased else len(sample.steps) - 1, len(sample.steps)
    )


def cheapest(samples: Sequence[Sample], side: Side, free_end: bool) -> CountedRuns | None:
    """By a standard deviation less than the successes seen, so that luck counts for less."""
    found, least = None, math.inf
    for sample in samples:
        areas = sample.hysteresis()
        for stage in _stages(sample, free_end):
            if sample.hits[stage]:
                cost = side(sample.steps[stage], areas[stage], _log_success(sample, stage, -1))
                if cost < least:
                    found, least = CountedRuns(sample, stage), cost
    return found


class Ladder:
    def __init__(self, sampling: SampleSet, ways: Ways, sides: Sequence[Side]) -> None:
        self._sampling, self._sides = sampling, sides
        self._paces, self._free_end = ways.paces, ways.free_end
        self._length = max(1, sampling.problem.state_bits // 4)
        self.samples: list[Sample] = []

    def best(self, side: Side) -> CountedRuns | None:
        return cheapest(self.samples, side, self._free_end)

    def _bars(self) -> list[float]:
        """On each side, a cost that some setting is all but sure to meet."""
        bests = ((side, self.best(side)) for side in self._sides)
        return [log_cost(best, side, -1.5) if best else math.inf for side, best in bests]

    def _may_win(self, sample: Sample, bars: Sequence[float]) -> bool:
        """Whether more runs could show it to be the cheapest."""
        areas = sample.hysteresis()
        # Without successes a stage could be anything, so it is judged by the whole run.
        stages = [
            s for s in _stages(sample, self._free_end) if sample.hits[s] or s == len(areas) - 1
        ]
        for stage in stages:
            if sample.error(stage, CONFIDENCE) > _ENOUGH_ERROR or sample.words < _ENOUGH_WORDS:
                hopeful = (sample.steps[stage], areas[stage], _log_success(sample, stage, 1.5))
                if any(side(*hopeful) < bar for side, bar in zip(self._sides, bars, strict=True)):
                    return True
        return False

    def _outrun(self) -> set[Sample]:
        """Those that reach a higher energy far more slowly than runs that are no shorter.

        As a rule, the lower the target, the longer the best run.
        """
        sampling = self._sampling
        level = min((sample.lowest[_COMPARABLE - 1] for sample in self.samples), default=-math.inf)
        if level <= sampling.ceiling:
            return set()
        level += sampling.sampler.tolerance
        counts = {s: int(np.searchsorted(s.lowest, level, "right")) for s in self.samples}
        sure = {s: (n - math.sqrt(n)) / s.seconds for s, n in counts.items()}
        return {
            sample
            for sample, count in counts.items()
            if (count + math.sqrt(count) + 1) / sample.seconds
            < 0.7 * max(rate for other, rate in sure.items() if other.length >= sample.length)
        }

    def _work(self, sample: Sample, seconds: float) -> None:
        """Until it has had so many seconds in all."""
        each = self._sampling.word_seconds(sample.length)
        if (words := round(seconds / each) - sample.words) > 0 or not sample.words:
            loops = int(np.clip(_LOOP_SECONDS / each, *_LOOPS))
            self._sampling.extend(sample, max(words + words % 2 * bool(sample.words), 1), loops)

    def _worth_opening(self, bars: Sequence[float]) -> bool:
        """A run that always succeeds still costs its length, if it cannot stop early."""
        steps = self._length / (2 if self._free_end else 1)
        return any(side(steps, 0, 0) < bar for side, bar in zip(self._sides, bars, strict=True))

    def _open(self, seconds: float, reserve: float) -> None:
        sampling = self._sampling
        while not self.samples or (
            sampling.word_seconds(self._length) <= seconds / 2
            and sampling.budget.seconds - 1.5 * seconds * len(self._paces) > reserve
            and self._worth_opening(self._bars())
        ):
            for pace in self._paces:
                self.samples.append(sample := sampling.open(pace, self._length))
                self._work(sample, seconds)
            self._length *= 2

    def climb(self, reserve: float) -> None:
        """Until the cheapest settings are known, or only `reserve` is left of the budget."""
        budget, seconds = self._sampling.budget, _FIRST_SECONDS
        self._open(seconds, reserve)
        while budget.seconds > reserve:
            bars, outrun = self._bars(), self._outrun()
            alive = [s for s in self.samples if s not in outrun and self._may_win(s, bars)]
            needed = max((s.seconds for s in self.samples if s.hits.any()), default=math.inf)
            if not alive and (not self._worth_opening(bars) or seconds > 4 * needed):
                return
            spare = budget.seconds - reserve
            if is_last := sum(max(2 * seconds - s.seconds, 0) for s in alive) >= spare:
                seconds = (spare + sum(s.seconds for s in alive)) / len(alive)
            else:
                seconds *= 2
            for sample in alive:
                self._work(sample, seconds)
            if is_last or seconds > 4 * spare:
                return
            self._open(seconds, reserve)

    def contenders(self) -> list[Sample]:
        """Those that are not plainly too short."""
        outrun = self._outrun()
        return [sample for sample in self.samples if sample not in outrun]

    def longest_undecided(self, length: int) -> int:
        """Among shorter runs that may be the cheapest, but seldom succeed. 0 if there are none."""
        bars = self._bars()
        rare = (s for s in self.samples if s.length < length and s.hits.max() < ENOUGH_HITS)
        return max((sample.length for sample in rare if self._may_win(sample, bars)), default=0)

    def is_sharp(self) -> bool:
        return law.is_sharp([s.loop() for s in sorted(self.samples, key=lambda s: s.length)])

    def explore(self, seconds: float) -> None:
        """Look for a lower energy, with runs that are longer than those that serve the target."""
        sampling, best = self._sampling, self.best(self._sides[-1])
        if best is None:
            return
        for factor in (2, 8, 32):
            length = factor * best.sample.length
            if (words := int(seconds / 3 / sampling.word_seconds(length))) > 1:
                alike = (
                    s for s in self.samples if (s.pace, s.length) == (best.sample.pace, length)
                )
                if (sample := next(alike, None)) is None:
                    self.samples.append(sample := sampling.open(best.sample.pace, length))
                sampling.extend(sample, words, _LOOPS[0])
