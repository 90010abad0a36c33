"""solver=exact on clauses: python-sat's CaDiCaL, and its RC2 for MaxSAT."""

import importlib
import math
import random
from typing import NamedTuple

from qusann.problem.terms import Terms
from qusann.solvers.contestant import Batches, Contestant, Heat, TimedRuns
from qusann.solvers.polynomial import WholeClauses
from qusann.solvers.stopwatch import Stopwatch

Clauses = list[list[int]]

# A bound on the broken weight counts a literal for each unit of weight. With more than so many
# for a clause, on average, the count slows the solver more than the problem does.
_MOST_UNITS = 3


class _Answer(NamedTuple):
    state: int | None
    seconds: float


class _Shuffled:
    """The variables in a random order, since these solvers take no seed."""

    def __init__(self, count: int, seed: int) -> None:
        self.random = random.Random(seed)
        self._numbers = self.random.sample(range(1, count + 1), count)

    def clause(self, literals: list[int]) -> list[int]:
        """Variables past the problem's own keep their numbers."""
        numbers = self._numbers
        renamed = (numbers[abs(k) - 1] if abs(k) <= len(numbers) else abs(k) for k in literals)
        return [new if old > 0 else -new for old, new in zip(literals, renamed, strict=True)]

    def state(self, model: list[int] | None) -> int | None:
        if model is None:
            return None
        true = set(model)
        return int("".join("01"[number in true] for number in reversed(self._numbers)), 2)


class PySat(Contestant):
    """For terms that are broken clauses, with no weight below 0."""

    stops_at_target = proves = likely_proves = True

    def __init__(self, terms: Terms) -> None:
        self._count, (clauses, self._whole) = len(terms.names), WholeClauses.of(terms)
        self._clauses = list(zip(self._whole.weights, clauses, strict=True))

    def load(self) -> None:
        for module in ("solvers", "card", "examples.rc2"):
            importlib.import_module(f"pysat.{module}")

    def _within(self, allowed: int) -> Clauses | None:
        """Clauses that say that at most this weight is broken. None if they would be too many."""
        from pysat.card import CardEnc, EncType

        clauses = [literals for weight, literals in self._clauses if weight > allowed]
        soft = [(weight, literals) for weight, literals in self._clauses if weight <= allowed]
        total, unit = sum(w for w, _ in soft), math.gcd(*(w for w, _ in soft))
        if total <= allowed:
            return clauses
        if total // unit > _MOST_UNITS * len(soft):
            return None
        top = self._count
        for weight, literals in soft:
            broken, top = top + 1, top + weight // unit
            clauses += [[*literals, broken], *([-broken, k] for k in range(broken + 1, top + 1))]
        counted = list(range(self._count + 1, top + 1))
        bound = CardEnc.atmost(counted, allowed // unit, top, encoding=EncType.kmtotalizer)
        return [*clauses, *bound.clauses]

    def _satisfy(self, clauses: Clauses, seed: int) -> _Answer:
        from pysat.solvers import Solver

        order = _Shuffled(self._count, seed)
        shuffled = map(order.clause, order.random.sample(clauses, len(clauses)))
        with Solver(name="cadical153", bootstrap_with=list(shuffled)) as solver:
            watch = Stopwatch()
            satisfied = solver.solve()
            seconds = watch.seconds()
            return _Answer(order.state(solver.get_model() or [] if satisfied else None), seconds)

    def _optimize(self, seed: int) -> _Answer:
        from pysat.examples.rc2 import RC2, RC2Stratified
        from pysat.formula import WCNF

        order, formula = _Shuffled(self._count, seed), WCNF()
        for weight, literals in order.random.sample(self._clauses, len(self._clauses)):
            formula.append(order.clause(literals), weight=weight)
        kind = RC2Stratified if len(set(formula.wght)) > 1 else RC2
        with kind(formula, adapt=True, exhaust=True, minz=True) as solver:
            watch = Stopwatch()
            model = solver.compute()
            seconds = watch.seconds()
            return _Answer(order.state(model), seconds)

    def batches(self, heat: Heat) -> Batches:
        seeds, name, proved = random.Random(heat.seed), "CaDiCaL", False
        if heat.target is not None:
            allowed = self._whole.goal(heat.target)
            breaks_none = all(weight > allowed for weight, _ in self._clauses)
            clauses, enough = self._within(max(allowed, 0)), allowed < 0
            if clauses is None:
                name = "RC2, which finds no state before its proof"
            while not enough:
                yield TimedRuns({}, name, begins=True)
                seed = seeds.getrandbits(31)
                answer = self._optimize(seed) if clauses is None else self._satisfy(clauses, seed)
                if answer.state is None:
                    break
                proved = clauses is None or breaks_none
                enough = yield TimedRuns({answer.state: 1}, name, 1, answer.seconds, proved)
        if heat.prove and not proved:
            state = self._satisfy([literals for _, literals in self._clauses], 0).state
            if state is None:
                state = self._optimize(0).state
            yield TimedRuns({} if state is None else {state: 1}, name, proved=True)
