"""solver=exact on anything but clauses: OR-Tools' CP-SAT, on one core."""

import importlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from qusann.errors import QusannError
from qusann.problem.constrained import BitModel
from qusann.problem.penalties import Constraint
from qusann.problem.terms import Terms
from qusann.solvers.exact import NO_FEASIBLE_STATE, ExactSearch, Report
from qusann.solvers.polynomial import ScaledWeights

_MODULE = "ortools.sat.python.cp_model"


class _Program:
    """A model for CP-SAT. By symmetry, its first `symmetries` bits may be taken to be 1."""

    def __init__(self, count: int) -> None:
        self.library: Any = importlib.import_module(_MODULE)
        self.model = self.library.CpModel()
        self.bits = [self.model.new_bool_var("") for _ in range(count)]
        self.objective, self.symmetries = ScaledWeights.of([], 0), 0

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

    def keep(self, rows: Iterable[Constraint]) -> None:
        for _, factors, low, high in rows:
            total = self.weighted((self.bits[bit] for bit in factors), factors.values())
            self.model.add_linear_constraint(total, low, high)

    def minimize(self, literals: list[Any], objective: ScaledWeights) -> None:
        self.objective = objective
        self.model.minimize(self.weighted(literals, objective.weights))


def _of_terms(terms: Terms) -> _Program:
    program, literals = _Program(len(terms.names)), []
    for _, bits, values in terms.terms:
        if own := [program.bits[bit] for bit in bits]:
            signed = [bit if value else ~bit for bit, value in zip(own, values or (), strict=False)]
            literals.append(program.odd(own) if values is None else program.all_of(signed))
    if all(term.values is None and len(term.bits) % 2 == 0 for term in terms.terms if term.bits):
        program.symmetries = 1  # negating all spins keeps the energy
    program.minimize(literals, ScaledWeights.of_terms(terms))
    return program


def _of_model(model: BitModel) -> _Program:
    program = _Program(model.own_bits)
    program.keep(model.constraints)
    varying = {bits: weight for bits, weight in model.objective.items() if bits}
    literals = [program.all_of([program.bits[bit] for bit in bits]) for bits in varying]
    program.minimize(literals, ScaledWeights.of(list(varying.values()), model.objective.get((), 0)))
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
    program.symmetries = 2  # negating all spins, or every other one, keeps the energy
    program.model.minimize(sum(squares))
    return program


class CpSat(ExactSearch):
    """`source` is terms, a model, or the length of a LABS sequence. `rows` restrict it further."""

    name = "CP-SAT"
    # Each brings its own HiGHS, under the same name.
    clashes_with = ("highspy",)

    def __init__(self, source: Terms | BitModel | int, rows: Sequence[Constraint] = ()) -> None:
        self._source, self._rows = source, rows
        self.likely_proves = isinstance(source, BitModel)

    def load(self) -> None:
        importlib.import_module(_MODULE)

    def build(self) -> None:
        if isinstance(self._source, int):
            program = _of_labs(self._source)
        elif isinstance(self._source, Terms):
            program = _of_terms(self._source)
        else:
            program = _of_model(self._source)
        program.keep(self._rows)
        if not self._rows:
            program.model.add_bool_and(program.bits[: program.symmetries])
        self._program, self.conclusive = program, program.objective.faithful

    def search(self, target: float, seed: int) -> Callable[[Report], bool]:
        program, library = self._program, self._program.library
        solver, goal = library.CpSolver(), program.objective.goal(target)
        solver.parameters.num_workers = 1
        solver.parameters.random_seed = seed
        solver.parameters.catch_sigint_signal = False
        # In version 9.15, this step of presolve cuts off the optimum if a row adds up past 2^31.
        solver.parameters.presolve_inclusion_work_limit = 0
        if isinstance(self._source, BitModel):
            # By default, the linear relaxation leaves out rows that are clauses, and all products.
            solver.parameters.linearization_level = 2

        def solve(report: Report) -> bool:
            def on_solution(callback: Any) -> None:
                values = (callback.boolean_value(bit) for bit in reversed(program.bits))
                met = callback.objective_value <= goal
                report(int("".join("01"[value] for value in values), 2), met)
                if met:
                    callback.stop_search()

            methods = {"on_solution_callback": on_solution}
            listener = type("Listener", (library.CpSolverSolutionCallback,), methods)
            status = solver.solve(program.model, listener())
            if status == library.INFEASIBLE:
                raise QusannError(NO_FEASIBLE_STATE)
            if status not in (library.OPTIMAL, library.FEASIBLE):
                raise QusannError(f"its status was {solver.status_name(status)}")
            return bool(status == library.OPTIMAL)

        return solve
