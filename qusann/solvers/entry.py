"""One solver's part in a race: what it has found, and its timed runs."""

import math
from collections.abc import Callable
from typing import NamedTuple

from qusann.errors import one_line
from qusann.solvers.child import run_heat
from qusann.solvers.contestant import Contestant, Heat, Setting, TimedRuns
from qusann.solvers.entrants import Entrant
from qusann.solvers.tally import RunTally, SolverTime
from qusann.words import counted, duration

# So many successes give the time to 12%. Very quick runs go on until the clock means something.
_SUCCESSES, _MANY_SUCCESSES, _TIMED_SECONDS = 64, 256, 0.02
# With so few, a figure is only rough.
_FEW_SUCCESSES = 8
# A solver that is surely this much slower than another is timed no further.
_OUTRUN = 3.0
# The least share of its time for which a solver looks for a target that is not known.
_SEARCH_SHARE = 0.01
KEPT_STATES = 256


class SolverBest(NamedTuple):
    """A state, its energy by qusann's own sum, and whether nothing lies below that."""

    state: int
    energy: float
    proved: bool


# From a solver's state, and whether it lacks its slack bits, to the whole state and its energy.
Judge = Callable[[int, bool], tuple[int, float]]


class SolverRecord:
    """`timed_for` is the energy that the runs of `tally` aimed at, and `spent` all its CPU time."""

    def __init__(self, entrant: Entrant, judge: Judge, tolerance: float, confidence: float) -> None:
        self.name, self._entrant, self._judge = entrant.name, entrant, judge
        self._tolerance, self._confidence = tolerance, confidence
        self.best: SolverBest | None = None
        self.timed_for: float | None = None
        self.seen: dict[int, float] = {}
        self.tally, self.spent = RunTally(), 0.0
        self.error: str | None = None
        self._contestant: Contestant | None = None
        self._setting: Setting | None = None
        self._settings, self._finished = "", False

    def contestant(self) -> Contestant | None:
        """None once it has failed."""
        if self._contestant is None and self.error is None:
            try:
                self._contestant = self._entrant.make()
            except Exception as error:
                self.error = one_line(error)
        return None if self.error else self._contestant

    def is_timed_for(self, target: float) -> bool:
        return self.timed_for is not None and abs(self.timed_for - target) <= self._tolerance

    def _record(self, batch: TimedRuns, contestant: Contestant, target: float | None) -> None:
        for given, count in batch.states.items():
            state, energy = self._judge(given, contestant.omits_slack)
            self.seen[state] = energy
            if self.best is None or energy < self.best.energy:
                self.best = SolverBest(state, energy, False)
            if batch.runs and energy - self._tolerance <= (
                self.best.energy if target is None else target
            ):
                self.tally.energies[energy] += count
        if len(self.seen) > 2 * KEPT_STATES:
            self.seen = dict(sorted(self.seen.items(), key=lambda pair: pair[1])[:KEPT_STATES])
        if batch.proved and self.best:
            self.best = self.best._replace(proved=True)
        if batch.runs or not self.tally.runs:
            self._settings, self._setting = batch.settings, batch.setting or self._setting
        if batch.runs:
            self.tally.runs += batch.runs
            self.tally.seconds += batch.seconds
            self.tally.lengths += [batch.seconds] * contestant.stops_at_target

    def _enough(self, target: float, rival: float) -> bool:
        successes = self.tally.successes(target + self._tolerance)
        if successes >= (_SUCCESSES if self.tally.seconds >= _TIMED_SECONDS else _MANY_SUCCESSES):
            return True
        if successes < 3 or rival == math.inf:
            return False
        timing = self.tally.timing(target + self._tolerance, self._confidence)
        return bool(timing and (timing.low or 0.0) > _OUTRUN * rival)

    def run(self, target: float | None, heat: Heat, rival: float) -> None:
        """Time fresh runs to `target`. `rival` is the best time to solution of the others."""
        if (contestant := self.contestant()) is None:
            return
        self.tally, self._finished = RunTally(), False
        stops = contestant.stops_at_target

        def aim() -> float | None:
            if self.best is None or not heat.floating or (stops and target is not None):
                return target
            return min(self.best.energy, math.inf if target is None else target)

        def listen(batch: TimedRuns, used: float) -> bool:
            self._record(batch, contestant, target)
            if self._finished or not batch.runs or (goal := aim()) is None:
                return self._finished
            if stops and target is None:
                # These runs only look for the target. Others are timed once it is known.
                seen = self.tally.successes(goal + self._tolerance) >= _FEW_SUCCESSES
                self._finished = seen and used >= _SEARCH_SHARE * heat.seconds
            else:
                # Half the time is kept for a proof.
                late = contestant.proves and heat.prove and used > heat.seconds / 2
                self._finished = late or self._enough(goal, rival)
            return self._finished

        ending = run_heat(contestant, heat._replace(start=self._setting), listen)
        self.spent, self.error = self.spent + ending.seconds, ending.error
        self.timed_for = target if stops else aim()
        tally = self.tally
        if tally.lengths and not self._finished and ending.unfinished > max(tally.lengths):
            # To leave out the longest run, because it was cut off, would flatter the solver.
            tally.runs += 1
            tally.seconds += ending.unfinished
            tally.lengths.append(ending.unfinished)

    def timing(self, target: float) -> SolverTime | None:
        if not self.is_timed_for(target) or (self.error and not self._finished):
            return None
        return self.tally.timing(target + self._tolerance, self._confidence)

    def _counts(self, target: float) -> tuple[int, int]:
        timed = self.is_timed_for(target)
        return self.tally.runs * timed, self.tally.successes(target + self._tolerance) * timed

    def row(self, target: float) -> tuple[object, ...]:
        """Of the table `solvers`."""
        timing, best = self.timing(target), self.best
        status = "ok" if timing else "failed" if self.error else "missed"
        return (
            *(self.name, status, best and best.energy, *(timing or (None, None, None))),
            *(*self._counts(target), bool(best and best.proved), self._settings),
        )

    def notes(self, target: float, counts: bool) -> list[str]:
        """`counts` says that its time is the result of the race."""
        runs, successes = self._counts(target)
        who, spent = f"The solver {self.name}", f"{duration(self.spent)} of CPU time"
        if self.error:
            return [f"{who} failed ({self.error.rstrip('.')})."]
        if successes:
            rough = (
                f"solver_seconds is rough: it rests on {counted(successes, 'successful run')}; "
                "raise solver.max_seconds."
            )
            return [rough] if counts and successes < _FEW_SUCCESSES else []
        if self.best and self.best.energy <= target + self._tolerance:
            timed = f"not in {counted(runs, 'timed run')}" if runs else "no run was timed"
            return [
                f"{who} reached energy {target:.10g} in its {spent}, but {timed}; "
                "raise solver.max_seconds."
            ]
        if not self.spent:
            return [f"{who} had no time left; raise solver.max_seconds."]
        return [
            f"{who} did not reach energy {target:.10g} in {spent}, "
            "which is a floor on its time to solution."
        ]
