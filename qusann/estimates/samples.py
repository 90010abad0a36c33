"""Sampled runs of classical annealing, kept as counts of their successes and their hysteresis."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qusann import timing
from qusann.budget import Budget
from qusann.chain.network import Vector
from qusann.chain.paces import Pace
from qusann.classical.annealer import WORD, Draw, Sampler, Trace
from qusann.estimates.law import Loop
from qusann.problem.problem import Problem
from qusann.problem.success import ceiling_of
from qusann.repeats import repeats

# A batch is kept short, for progress and Ctrl-C, and small, for memory.
_BATCH_SECONDS, _BATCH_WORDS, _BATCH_BITS = 0.5, 512, 2**24
_LOWEST = 400
_KNOWN_STATES = 4096


class Seen(NamedTuple):
    state: int
    energy: float


def state_of(bits: NDArray[np.uint8]) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


@dataclass(eq=False)
class Sample:
    """Runs of one length on one pace. Counts go by the end of each stage, the start first.

    A run that is stopped at the end of a stage is a shorter run to a smaller beta.
    """

    pace: Pace
    length: int
    words: int = 0
    seconds: float = 0.0
    steps: Vector = field(default_factory=lambda: np.zeros(1))
    betas: Vector = field(default_factory=lambda: np.zeros(1))
    hits: Vector = field(default_factory=lambda: np.zeros(1))
    # The sum over words of their hits squared.
    squares: Vector = field(default_factory=lambda: np.zeros(1))
    # Mean energies by stage while cooling and while heating, for each word that was heated.
    loops: list[tuple[Vector, Vector]] = field(default_factory=list)
    # How well the runs' energies at the start of each stage foretell those at its end.
    memory: Vector = field(default_factory=lambda: np.zeros(0))
    # The least energies of the runs that went lowest.
    lowest: Vector = field(default_factory=lambda: np.zeros(0))

    @property
    def runs(self) -> int:
        return self.words * WORD

    def loop(self) -> Loop:
        return Loop(self.betas, *np.mean(self.loops, axis=0))

    def hysteresis(self) -> Vector:
        """H up to the end of each stage. Before the last, it is somewhat too high."""
        return self.loop().areas

    def hysteresis_error(self) -> float:
        areas = [float((down - up) @ np.diff(self.betas)) for down, up in self.loops]
        # In one word, the spread of H is about that of dissipated work.
        least = math.sqrt(2 * (abs(float(np.mean(areas))) + 1) / WORD)
        return max(float(np.std(areas)), least) / math.sqrt(len(areas))

    def independent_hits(self, stage: int) -> float:
        """As many hits of independent runs would be as precise. A word's runs share proposals."""
        hits = float(self.hits[stage])
        spread = float(self.squares[stage]) - hits**2 / self.words
        binomial = hits * (1 - hits / self.runs)
        return hits / max(1.0, spread / binomial) if binomial else hits

    def error(self, stage: int, confidence: float) -> float:
        """The standard error of the repeats that its successes imply, as a share of them."""
        most, least = (repeats(self.success(stage, sign), confidence) for sign in (-1, 1))
        return math.sqrt(most / least) - 1

    def success(self, stage: int, deviations: float = 0.0) -> float:
        """The share of successes, moved by so many standard deviations (Wilson's interval)."""
        hits = float(self.hits[stage])
        runs = self.runs * (self.independent_hits(stage) / hits if hits else 1)
        share, shift = hits / self.runs, deviations**2 / runs
        width = deviations * math.sqrt(share * (1 - share) / runs + shift / (4 * runs))
        return min(1.0, max(0.0, (share + shift / 2 + width) / (1 + shift)))


def _memory(energies: Vector) -> Vector:
    by_stage = energies.transpose(1, 0, 2).reshape(energies.shape[1], -1)
    by_stage = by_stage - by_stage.mean(axis=1, keepdims=True)
    by_stage /= np.abs(by_stage).max() or 1
    sizes = np.linalg.norm(by_stage, axis=1)
    products, norms = (by_stage[1:] * by_stage[:-1]).sum(axis=1), sizes[1:] * sizes[:-1]
    memory: Vector = np.divide(products, norms, out=np.ones(len(norms)), where=norms > 0)
    return memory


class SampleSet:
    """All the samples of one estimate, their budget, and the target that they count against.

    Without a given `target` it is the least energy seen. When that falls, all counts start again
    from 0, which is right for the runs made so far, since none of them was as low.
    """

    def __init__(
        self,
        problem: Problem,
        sampler: Sampler,
        budget: Budget,
        seed: int,
        target: float | None,
        known: Seen | None,
    ) -> None:
        self.problem, self.sampler, self.budget = problem, sampler, budget
        self._seed, self._given, self._batches = seed, target, 0
        self.best = known or Seen(0, problem.energy_of(0))
        self.samples: list[Sample] = []
        # The runs that were at the target, and some distinct states there.
        self.sightings = 0
        self.states = {self.best.state} if self.best.energy <= self.ceiling else set()

    @property
    def target(self) -> float:
        return self.best.energy if self._given is None else self._given

    @property
    def ceiling(self) -> float:
        return ceiling_of(self.target) + self.sampler.tolerance

    @property
    def runs(self) -> int:
        return sum(sample.runs for sample in self.samples)

    def open(self, pace: Pace, length: int) -> Sample:
        self.samples.append(sample := Sample(pace, length))
        return sample

    def word_seconds(self, length: int) -> float:
        return self.sampler.seconds(length, WORD)

    def look_at(self, trace: Trace) -> Vector:
        """Take note of any new best state. It gives each word's least energy."""
        lows: Vector = trace.energies.reshape(len(trace.energies), -1).min(axis=1)
        word = int(lows.argmin())
        if lows[word] < self.best.energy - self.sampler.tolerance:
            state, before = state_of(trace.states[word]), self.target
            self.best = min(self.best, Seen(state, self.problem.energy_of(state)), key=_energy)
            if self.target < before:
                self.sightings, self.states = 0, set()
                for sample in self.samples:
                    sample.hits, sample.squares = 0 * sample.hits, 0 * sample.squares
        (good,) = np.nonzero(lows <= self.ceiling)
        self.sightings += int((trace.energies[good] <= self.ceiling).any(axis=1).sum())
        room = max(0, _KNOWN_STATES - len(self.states))
        self.states.update(map(state_of, trace.states[good[: min(room, WORD)]]))
        return lows

    def _record(self, sample: Sample, trace: Trace) -> None:
        lows = self.look_at(trace)
        hits = (trace.energies[lows <= self.ceiling] <= self.ceiling).sum(axis=2, dtype=float)
        if not sample.words:
            sample.steps, sample.betas = trace.steps, trace.betas
            sample.memory = _memory(trace.energies[:8])
        sample.hits, sample.squares = sample.hits + hits.sum(0), sample.squares + (hits**2).sum(0)
        sample.words += len(lows)
        sample.loops += zip(trace.cooling, trace.heating, strict=False)
        highest = sample.lowest[-1] if len(sample.lowest) == _LOWEST else math.inf
        kept = trace.energies[lows < highest].min(axis=1)
        sample.lowest = np.sort(np.append(sample.lowest, kept))[:_LOWEST]

    def _sizes(self, sample: Sample, words: int) -> Iterator[int]:
        quick = int(_BATCH_SECONDS / self.word_seconds(sample.length))
        # At least two, for two threads.
        most = max(2, min(quick - quick % 2, _BATCH_WORDS, _BATCH_BITS // self.problem.state_bits))
        yield from [most] * (words // most)
        yield from [words % most] * bool(words % most)

    def extend(self, sample: Sample, words: int, loops: int) -> None:
        """By so many words. They are heated too, until the sample has so many `loops`."""
        for size in self._sizes(sample, words):
            heated = min(size, max(0, loops - len(sample.loops)))
            self._batches += 1
            draw = Draw(size * WORD, self._seed << 32 | self._batches, True, heated)
            seconds = timing.TRACED_BATCH + (size + heated) * self.word_seconds(sample.length)
            trace = self.sampler.anneal(sample.pace, [sample.length], draw)[0].trace
            assert trace
            self._record(sample, trace)
            sample.seconds += size * self.word_seconds(sample.length)
            self.budget.charge(seconds)


def _energy(found: Seen) -> float:
    return found.energy
