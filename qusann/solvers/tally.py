"""From timed runs to a time to solution, and its interval."""

import math
import statistics
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from qusann.repeats import repeats

# The standard deviations on each side of an interval of 95%.
_DEVIATIONS = 1.96


class SolverTime(NamedTuple):
    """`low` and `high` are None where a single run gives no interval."""

    seconds: float
    low: float | None
    high: float | None


def wilson(successes: int, runs: int, deviations: float) -> float:
    """The end of Wilson's interval for a probability: the lower one for negative `deviations`."""
    if not successes and deviations < 0:
        return 0.0
    square = deviations**2
    spread = deviations * math.sqrt(successes * (runs - successes) / runs + square / 4)
    return min(1.0, (successes + square / 2 + spread) / (runs + square))


@dataclass
class RunTally:
    """Runs of one setting, and the lowest energies that they ended at.

    `lengths` has the seconds of each run, for a solver that stops at the target.
    """

    runs: int = 0
    seconds: float = 0.0
    energies: Counter[float] = field(default_factory=Counter)
    lengths: list[float] = field(default_factory=list)

    def add(self, runs: int, seconds: float, stops_at_target: bool = False) -> None:
        self.runs += runs
        self.seconds += seconds
        self.lengths += [seconds] * stops_at_target

    @property
    def run_seconds(self) -> float:
        """What many cores cannot beat. If runs differ in length, the luckiest one counts."""
        return min(self.lengths, default=self.seconds / self.runs)

    def successes(self, target: float) -> int:
        return sum(count for energy, count in self.energies.items() if energy <= target)

    def restarting(self, target: float, confidence: float, deviations: float = 0.0) -> float:
        """A run's mean time x its repeats, with the chance of success moved by `deviations`."""
        success = wilson(self.successes(target), self.runs, deviations)
        return self.seconds / self.runs * repeats(success, confidence)

    def _one_run(self, confidence: float) -> tuple[float, float]:
        """The time within which one run ends, at this confidence, and the error of that.

        The lengths are taken for a constant plus an exponential, of the same mean and variance.
        """
        spread = statistics.stdev(self.lengths)
        beyond = max(0.0, -math.log1p(-confidence) - 1)
        error = spread * math.sqrt((1 + 2 * beyond + 2 * beyond**2) / len(self.lengths))
        return statistics.fmean(self.lengths) + beyond * spread, _DEVIATIONS * error

    def timing(self, target: float, confidence: float) -> SolverTime | None:
        """None without a success."""
        if not (successes := self.successes(target)):
            return None
        seconds, low, high = (
            self.restarting(target, confidence, deviations)
            for deviations in (0.0, _DEVIATIONS, -_DEVIATIONS)
        )
        if len(self.lengths) == 1:
            return SolverTime(seconds, None, None)
        if self.lengths:
            longest, error = self._one_run(confidence)
            if successes == self.runs:
                low, high = min(self.lengths), 0.0
            seconds = max(seconds, longest)
            low, high = max(low, longest - error), max(high, longest + error)
        return SolverTime(seconds, low, high)
