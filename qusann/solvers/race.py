"""The classical side of a race: find the lowest energy, and time each solver to the target."""

import contextlib
import functools
import math
import platform
import random
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from qusann.problem.labs import Labs
from qusann.problem.problem import Problem
from qusann.solvers.contestant import Heat
from qusann.solvers.entrants import entrants
from qusann.solvers.entry import KEPT_STATES, SolverBest, SolverRecord
from qusann.solvers.options import SolverChoice
from qusann.words import Detail, install_hint, listed

# The share of the time left that is spent while the target may still fall. A solver that stops
# at its target cannot be timed until that is known, and so must leave more.
_EXPLORING, _SEARCHING = 0.8, 0.5
# The share of a solver that others follow.
_LEADING = 0.6
# Once one solver has a time to solution, another gets this multiple of it, or else this share of
# solver.max_seconds. A proof is likely for constraints and clauses, and gets more.
_RIVAL_MULTIPLE, _LEAST_SHARE, _PROOF_SHARE = 30, 0.01, 0.1


class RaceResult(NamedTuple):
    """`table` has the rows of `solvers`, and `found` is the lowest state that any solver saw."""

    columns: dict[str, Any]
    table: list[tuple[object, ...]]
    notes: list[str]
    found: SolverBest | None


def check(solver: SolverChoice, problem: Problem) -> None:
    """Refuse a solver that was named, and is not installed or does not fit the problem."""
    entrants(solver, problem)


@functools.cache
def _processor() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text("utf-8", "replace").splitlines():
            if line.startswith("model name"):
                return " ".join(line.partition(":")[2].split())
    return platform.processor() or platform.machine()


def _round_off(problem: Problem) -> float:
    """Energies closer than this are equal. Decimal weights add exactly."""
    terms = None if isinstance(problem.energy, Labs) else problem.terms
    if terms is None:
        return 2.0**-20
    total = math.fsum(abs(term.weight) for term in terms.terms)
    return min(2.0**-46 * total, 0.25 / terms.scale) if terms.scale else 2.0**-46 * total


class Race:
    """Call `explore`, and then `finish` for each target. Together they keep solver.max_seconds.

    `encodings` are forms of the same model, of which the annealer takes the quickest for itself.
    """

    def __init__(
        self,
        solver: SolverChoice,
        problem: Problem,
        confidence: float,
        seed: int,
        encodings: Sequence[Problem] = (),
    ) -> None:
        self._solver, self._problem, self._confidence = solver, problem, confidence
        fitting = entrants(solver, problem, encodings)
        self._missing = [entrant for entrant in fitting if not entrant.installed]
        self._tolerance = _round_off(problem) if fitting else 0.0
        judge = functools.lru_cache(maxsize=4096)(self._judge)
        self._entries = [
            SolverRecord(entrant, judge, self._tolerance, confidence)
            for entrant in fitting
            if entrant not in self._missing
        ]
        self._alone = len(fitting) == 1
        self._seeds = random.Random(seed)
        # No energy lies below `_floor`.
        self._floor, self._proof_tried = -math.inf, False

    def _judge(self, state: int, lacks_slack: bool) -> tuple[int, float]:
        if lacks_slack and self._problem.model:
            state = self._problem.model.with_slack(state)
        return state, self._problem.energy_of(state) + 0.0

    def _found(self) -> SolverBest | None:
        seen = [entry.best for entry in self._entries if entry.best]
        if not seen:
            return None
        best = min(seen, key=lambda found: found.energy)
        floor = max([self._floor, *(found.energy for found in seen if found.proved)])
        return best._replace(proved=abs(best.energy - floor) <= self._tolerance)

    def states(self) -> list[int]:
        """The distinct best states that any solver saw, the lowest first."""
        seen = {state: value for entry in self._entries for state, value in entry.seen.items()}
        return sorted(seen, key=lambda state: (seen[state], state))[:KEPT_STATES]

    def _left(self) -> float:
        return self._solver.max_seconds - sum(entry.spent for entry in self._entries)

    def _rival(self, target: float | None) -> float:
        timings = (entry.timing(target) for entry in self._entries if target is not None)
        return min((timing.seconds for timing in timings if timing), default=math.inf)

    def _run(
        self, entry: SolverRecord, target: float | None, floating: bool, seconds: float
    ) -> None:
        if (contestant := entry.contestant()) is None or seconds <= 0:
            return
        found, rival = self._found(), self._rival(target)
        prove = contestant.proves and not self._proof_tried
        prove = prove and (self._alone or target is None or not (found and found.proved))
        self._proof_tried |= prove
        likely = prove and bool(self._problem.model or self._problem.formula)
        least = self._solver.max_seconds * (_PROOF_SHARE if likely else _LEAST_SHARE)
        seconds = min(seconds, max(least, _RIVAL_MULTIPLE * rival))
        if contestant.stops_at_target and target is None:
            seconds *= _SEARCHING / _EXPLORING
        within = None if target is None else target + self._tolerance
        heat = Heat(within, floating, seconds, self._confidence, self._seeds.getrandbits(31), prove)
        entry.run(target, heat, rival)

    def _round(self, entries: list[SolverRecord], target: float | None, kept: float) -> None:
        """One turn each, leaving `kept` seconds. No target means the lowest energy seen."""
        for entry in entries:
            seconds = (self._left() - kept) * (1.0 if entry is entries[-1] else _LEADING)
            if target is None and (found := self._found()):
                self._run(entry, found.energy, not found.proved, seconds)
            else:
                self._run(entry, target, target is None, seconds)

    def explore(self, target: float | None, optimum: float | None) -> SolverBest | None:
        """The lowest state that any solver sees. `optimum` is the true minimum, if it is known.

        The solvers are timed here too, so `finish` has nothing to do if the target stays.
        """
        if not self._entries:
            return None
        if (floor := self._problem.evident_bound if optimum is None else optimum) is not None:
            self._floor = float(floor)
        known = next((float(each) for each in (target, optimum) if each is not None), None)
        if known is None or known >= self._floor - self._tolerance:
            kept = (1 - _EXPLORING) * self._solver.max_seconds if known is None else 0.0
            self._round(self._entries, known, kept)
        return self._found()

    def finish(self, success_energy: float, proved: bool) -> RaceResult:
        """Each solver's time to `success_energy`. `proved` says that the optimum is known."""
        if not self._entries:
            return RaceResult({}, [], [], None)
        target = float(success_energy)
        self._proof_tried |= proved and not self._alone
        if target < self._floor - self._tolerance:
            return self._result(target, [f"No state has energy {target:.10g} or less."])
        late = [e for e in self._entries if not e.error and not e.is_timed_for(target)]
        # One that has been there is the most likely to get there again.
        late.sort(key=lambda e: not (e.best and e.best.energy <= target + self._tolerance))
        self._round(late, target, 0.0)
        return self._result(target)

    def _result(self, target: float, instead_of_notes: list[str] | None = None) -> RaceResult:
        def rank(entry: SolverRecord) -> tuple[float, float]:
            timing = entry.timing(target)
            return (
                timing.seconds if timing else math.inf,
                entry.best.energy if entry.best else math.inf,
            )

        first = min(self._entries, key=rank)
        timing = first.timing(target)
        columns = {
            "solver_name": first.name,
            "solver_energy": first.best.energy if first.best else None,
            "solver_seconds": timing.seconds if timing else None,
            "solver_processor": _processor(),
        }
        table = [entry.row(target) for entry in self._entries]
        # A slower solver's miss changes nothing.
        notes = instead_of_notes or [
            Detail(note) if timing and entry is not first and not entry.error else note
            for entry in self._entries
            for note in entry.notes(target, entry is first)
        ]
        if self._missing:
            table += [(e.name, "not installed", *[None] * 7, e.package) for e in self._missing]
            names = listed([f"{each.name} ({each.package})" for each in self._missing])
            notes.append(
                f"solver={self._solver.name} ran without {names}: {install_hint('solvers')}."
            )
        return RaceResult(columns, table, notes, self._found())
