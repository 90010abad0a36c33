"""The classical side of a race: find the lowest energy, and time each solver to the target."""

import contextlib
import functools
import math
import platform
import random
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from qusann.problem.problem import Problem
from qusann.solvers.contestant import Heat
from qusann.solvers.entrants import entrants, fitting_names
from qusann.solvers.entry import KEPT_STATES, SolverBest, SolverRecord
from qusann.solvers.judge import Judge
from qusann.solvers.options import BuiltIn, SolverChoice
from qusann.words import Caution, Detail, energy_text, install_hint, listed

# The share of the time left that is spent while the target may still fall. A solver that stops
# at its target cannot be timed until that is known, and so must leave more.
_EXPLORING, _SEARCHING = 0.8, 0.5
# The share of a solver that others follow.
_LEADING = 0.6
# Once one solver has a time to solution, another gets this multiple of it, or else this share of
# solver.max_seconds. A proof is likely for constraints and clauses, and gets more.
_RIVAL_MULTIPLE, _LEAST_SHARE, _PROOF_SHARE = 30, 0.01, 0.1
# A shorter turn could end before its first timed run.
_SHORTEST_SECONDS = 0.1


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
        fitting, self._judge = entrants(solver, problem, encodings), Judge(problem)
        self._missing = [entrant for entrant in fitting if not entrant.installed]
        self._entries = [
            SolverRecord(entrant, self._judge, confidence)
            for entrant in fitting
            if entrant not in self._missing
        ]
        self._alone = len(fitting) == 1
        self._seeds = random.Random(seed)
        # No value lies below `_floor`, and some state is known to have `_attained`.
        self._floor, self._attained = -math.inf, math.inf
        self._target_is_given = self._optimum_is_known = False
        self._refutations: list[str] = []

    def _check_proofs(self) -> None:
        """A library can be wrong. A better state shows that it was."""
        least = min([self._attained, *(entry.best.energy for entry in self._entries if entry.best)])
        for entry in self._entries:
            if entry.proof is not None and entry.proof > self._judge.ceiling(least):
                note = (
                    f"The solver {entry.name} claimed that {energy_text(entry.proof)} is the least "
                    f"energy, but a state has {energy_text(least)}. Its proof is dropped."
                )
                self._refutations.append(Caution(note))
                entry.proof = None

    def _found(self) -> SolverBest | None:
        if not (seen := [entry.best for entry in self._entries if entry.best]):
            return None
        best = min(seen, key=lambda found: found.energy)
        floor = max([self._floor, *(e.proof for e in self._entries if e.proof is not None)])
        return best._replace(proved=floor > -math.inf and best.energy <= self._judge.ceiling(floor))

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
        is_open = not self._optimum_is_known and not (found and found.proved)
        prove = contestant.proves and not entry.proof_tried and (self._alone or is_open)
        entry.proof_tried |= prove
        likely = prove and contestant.likely_proves
        least = self._solver.max_seconds * (_PROOF_SHARE if likely else _LEAST_SHARE)
        seconds = min(seconds, max(least, _SHORTEST_SECONDS, _RIVAL_MULTIPLE * rival))
        if contestant.stops_at_target and target is None:
            seconds *= _SEARCHING / _EXPLORING
        ceiling = None if target is None else self._judge.ceiling(target)
        seed = self._seeds.getrandbits(31)
        entry.run(target, Heat(ceiling, floating, seconds, self._confidence, seed, prove), rival)
        self._check_proofs()

    def _round(self, entries: list[SolverRecord], target: float | None, kept: float) -> None:
        """One turn each, leaving `kept` seconds. No target means the lowest energy seen."""
        for entry in entries:
            seconds = (self._left() - kept) * (1.0 if entry is entries[-1] else _LEADING)
            if target is None and (found := self._found()):
                self._run(entry, found.energy, not found.proved, seconds)
            else:
                self._run(entry, target, target is None, seconds)

    def explore(self, target: float | None, optimum: float | None) -> SolverBest | None:
        """The best feasible state that any solver sees. `optimum` is the true minimum, if known.

        The solvers are timed here too, so `finish` has nothing to do if the target stays.
        """
        if not self._entries:
            return None
        self._target_is_given = target is not None
        if optimum is not None:
            self._floor = self._attained = float(optimum)
        elif (bound := self._problem.evident_bound) is not None:
            self._floor = float(bound)
        known = next((float(each) for each in (target, optimum) if each is not None), None)
        if known is None or self._judge.ceiling(known) >= self._floor:
            kept = (1 - _EXPLORING) * self._solver.max_seconds if known is None else 0.0
            self._round(self._entries, known, kept)
        return self._found()

    def finish(self, success_energy: float, proved: bool) -> RaceResult:
        """Each solver's time to `success_energy`. `proved` says that the optimum is known.

        Unless `explore` was given a target, this must be the value of a state.
        """
        if not self._entries:
            return RaceResult({}, [], [], None)
        target, self._optimum_is_known = float(success_energy), proved
        if not self._target_is_given:
            self._attained = min(self._attained, target)
            self._check_proofs()
        if self._judge.ceiling(target) < self._floor:
            return self._result(target, [f"No state has energy {energy_text(target)} or less."])
        late = [e for e in self._entries if not e.error and not e.is_timed_for(target)]
        # One that has been there is the most likely to get there again.
        late.sort(key=lambda entry: not entry.has_reached(target))
        self._round(late, target, 0.0)
        return self._result(target)

    def _all_were_timed(self, target: float) -> bool:
        timed = {entry.name for entry in self._entries if entry.had_its_turn(target)}
        return isinstance(self._solver.plugin, BuiltIn) and timed >= fitting_names(self._problem)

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
            "solver_seconds": timing and timing.seconds,
            "solver_seconds_low": timing and timing.low,
            "solver_seconds_high": timing and timing.high,
            "solver_run_seconds": timing and first.tally.run_seconds,
            "solvers_timed": self._all_were_timed(target),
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
            hint = install_hint("solvers")
            notes.append(Caution(f"solver={self._solver.name} ran without {names}: {hint}."))
        return RaceResult(columns, table, [*self._refutations, *notes], self._found())
