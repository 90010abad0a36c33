"""solver=exact on anything but clauses: OR-Tools' CP-SAT, on one core."""

import importlib
import math
import queue
import random
import threading
import time
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from qusann.errors import QusannError
from qusann.problem.constrained import BitModel
from qusann.problem.terms import Terms
from qusann.solvers.contestant import Batches, Contestant, Heat, TimedRuns
from qusann.solvers.polynomial import whole_scale

_MODULE = "ortools.sat.python.cp_model"
_NAME = "CP-SAT"


class _Program:
    """A model for CP-SAT. The energy is `offset` + its objective / `scale`."""

    def __init__(self, count: int) -> None:
        self.library: Any = importlib.import_module(_MODULE)
        self.model = self.library.CpModel()
        self.bits = [self.model.new_bool_var("") for _ in range(count)]
        self.offset, self.scale, self.rounding = 0.0, 1.0, 0.0

    def weighted(self, variables: Iterable[Any], weights: Iterable[int]) -> Any:
        return self.library.LinearExpr.weighted_sum(list(variables), list(weights))

    def all_of(self, literals: list[Any]) -> Any:
        if len(literals) == 1:
            return literals[0]
        holds = self.model.new_bool_var("")
        self.model.add_bool_and(literals).only_enforce_if(holds)
        self.model.add_bool_or([holds, *(~literal for literal in literals)])
        return holds

    def odd(self, bits: list[Any]) -> Any:
        holds = self.model.new_bool_var("")
        if len(bits) > 2:
            self.model.add_bool_xor([*bits, ~holds])
        else:
            # As clauses, which its linear relaxation can use.
            a, b = bits
            for clause in ([a, b, ~holds], [~a, ~b, ~holds], [a, ~b, holds], [~a, b, holds]):
                self.model.add_bool_or(clause)
        return holds

    def minimize(self, literals: list[Any], weights: list[float], exact: int | None) -> None:
        self.scale, self.rounding = whole_scale(weights, exact)
        self.model.minimize(self.weighted(literals, (round(w * self.scale) for w in weights)))


def _of_terms(terms: Terms) -> _Program:
    program, literals, weights = _Program(len(terms.names)), [], []
    for weight, bits, values in terms.terms:
        if bits and weight:
            own = [program.bits[bit] for bit in bits]
            signed = [bit if value else ~bit for bit, value in zip(own, values or (), strict=False)]
            literals.append(program.odd(own) if values is None else program.all_of(signed))
            weights.append(weight)
    if all(term.values is None and len(term.bits) % 2 == 0 for term in terms.terms if term.bits):
        # Negating all spins keeps the energy.
        program.model.add_bool_and(program.bits[:1])
    program.offset = math.fsum(term.weight for term in terms.terms if not term.bits)
    program.minimize(literals, weights, terms.scale)
    return program


def _of_model(model: BitModel) -> _Program:
    program = _Program(model.own_bits)
    for _, factors, low, high in model.constraints:
        total = program.weighted((program.bits[bit] for bit in factors), factors.values())
        program.model.add_linear_constraint(total, low, high)
    varying = {bits: weight for bits, weight in model.objective.items() if bits}
    literals = [program.all_of([program.bits[bit] for bit in bits]) for bits in varying]
    exact = math.lcm(*(weight.denominator for weight in varying.values()))
    program.offset = float(model.objective.get((), 0))
    program.minimize(literals, list(map(float, varying.values())), exact if exact < 2**50 else None)
    return program


def _of_labs(count: int) -> _Program:
    program, squares = _Program(count), []
    for lag in range(1, count):
        size = count - lag
        differing = [program.odd([program.bits[i], program.bits[i + lag]]) for i in range(size)]
        correlation = program.model.new_int_var(-size, size, "")
        program.model.add(correlation == size - 2 * sum(differing))
        squares.append(program.model.new_int_var(size % 2, size**2, ""))
        program.model.add_multiplication_equality(squares[-1], [correlation, correlation])
    # Negating all spins, or every other one, keeps the energy.
    program.model.add_bool_and(program.bits[:2])
    program.model.minimize(sum(squares))
    return program


class _Solution(NamedTuple):
    state: int
    seconds: float
    at_target: bool = False
    optimal: bool = False


def _solutions(program: _Program, target: float, seed: int) -> Iterator[_Solution]:
    """Ever better states as they are found, up to the target or to a proof."""
    library, found = program.library, queue.SimpleQueue[Any]()
    solver = library.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = seed
    solver.parameters.catch_sigint_signal = False
    goal = (target - program.offset) * program.scale + program.rounding

    def on_solution(callback: Any) -> None:
        seconds = time.process_time() - start
        values = (callback.boolean_value(bit) for bit in reversed(program.bits))
        state = int("".join("01"[value] for value in values), 2)
        found.put(_Solution(state, seconds, callback.objective_value <= goal))
        if callback.objective_value <= goal:
            callback.stop_search()

    def solve() -> None:
        try:
            found.put(solver.solve(program.model, listener()))
        except Exception as error:
            found.put(error)

    listener = type(
        "Listener", (library.CpSolverSolutionCallback,), {"on_solution_callback": on_solution}
    )
    thread, start, last = threading.Thread(target=solve, daemon=True), time.process_time(), None
    thread.start()
    try:
        while isinstance(item := found.get(), _Solution):
            yield (last := item)
    finally:
        solver.stop_search()
        thread.join()
    if isinstance(item, Exception):
        raise item
    if item == library.INFEASIBLE:
        raise QusannError("no state meets all the constraints")
    if last is None:
        raise QusannError(f"{_NAME} ended with the status {solver.status_name(item)}")
    if item == library.OPTIMAL:
        yield last._replace(optimal=True)


class CpSat(Contestant):
    """`source` is terms, a model with its constraints, or the length of a LABS sequence.

    Unless `conclusive`, a model's penalties are so light that its optimum may not be the energy's.
    """

    stops_at_target = proves = True
    # Each brings its own HiGHS, under the same name.
    clashes_with = "highspy"

    def __init__(self, source: Terms | BitModel | int, conclusive: bool = True) -> None:
        self._source, self._conclusive = source, conclusive
        self.omits_slack = isinstance(source, BitModel)

    def load(self) -> None:
        importlib.import_module(_MODULE)

    def _program(self) -> _Program:
        if isinstance(self._source, int):
            return _of_labs(self._source)
        return (
            _of_terms(self._source) if isinstance(self._source, Terms) else _of_model(self._source)
        )

    def _untimed(self, solution: _Solution) -> TimedRuns:
        return TimedRuns({solution.state: 1}, _NAME, proved=solution.optimal and self._conclusive)

    def batches(self, heat: Heat) -> Batches:
        program, seeds = self._program(), random.Random(heat.seed)
        enough, optimal = False, False
        while heat.target is not None and not enough:
            reached = False
            for solution in _solutions(program, heat.target, seeds.getrandbits(31)):
                optimal |= solution.optimal
                if solution.at_target and not reached:
                    reached = True
                    enough = yield TimedRuns({solution.state: 1}, _NAME, 1, solution.seconds)
                else:
                    yield self._untimed(solution)
            if not reached:
                return
        if heat.prove and not optimal:
            for solution in _solutions(program, -math.inf, seeds.getrandbits(31)):
                yield self._untimed(solution)
