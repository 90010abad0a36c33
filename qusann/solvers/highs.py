"""solver=highs: the mixed-integer solver of HiGHS, on one core, for linear models."""

import importlib
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from qusann.errors import QusannError
from qusann.problem.constrained import BitModel
from qusann.problem.terms import state_of
from qusann.solvers.exact import NO_FEASIBLE_STATE, ExactSearch, Report
from qusann.solvers.polynomial import ScaledWeights

_MODULE = "highspy"
# HiGHS takes a bit for whole within 1e-6. A sum of larger weights could be off by a whole unit.
_SURE_TOTAL = 5 * 10**5


class Highs(ExactSearch):
    name = "HiGHS"
    likely_proves = True
    # OR-Tools brings another HiGHS of the same name. And HiGHS's own threads do not survive a fork.
    clashes_with = ("ortools", _MODULE)

    def __init__(self, model: BitModel) -> None:
        self._model = model
        weights = [model.objective.get((bit,), 0) for bit in range(model.own_bits)]
        self._objective = ScaledWeights.of(weights, model.objective.get((), 0))
        sums = [self._objective.weights, *(row.factors.values() for row in model.constraints)]
        self.conclusive = all(sum(map(abs, each)) <= _SURE_TOTAL for each in sums)
        # Whole weights can be huge where the user's are not, and HiGHS's tolerances are absolute.
        self._unit = 1.0 if self.conclusive else 1 / self._objective.scale

    def load(self) -> None:
        self._library: Any = importlib.import_module(_MODULE)

    def build(self) -> None:
        library, count, rows = self._library, self._model.own_bits, self._model.constraints
        self._program = program = library.HighsLp()
        program.num_col_, program.num_row_ = count, len(rows)
        program.col_cost_ = self._unit * np.array(self._objective.weights, float)
        program.col_lower_, program.col_upper_ = np.zeros(count), np.ones(count)
        program.integrality_ = [library.HighsVarType.kInteger] * count
        program.row_lower_ = np.array([row.low for row in rows], float)
        program.row_upper_ = np.array([row.high for row in rows], float)
        matrix = program.a_matrix_
        matrix.format_ = library.MatrixFormat.kRowwise
        matrix.start_ = [0, *itertools.accumulate(len(row.factors) for row in rows)]
        matrix.index_ = [bit for row in rows for bit in row.factors]
        matrix.value_ = [float(factor) for row in rows for factor in row.factors.values()]

    def search(self, target: float, seed: int) -> Callable[[Report], bool]:
        solver, statuses = self._library.Highs(), self._library.HighsModelStatus
        goal, weights = self._objective.goal(target), np.array(self._objective.weights)
        options = {
            "output_flag": False,
            "threads": 1,
            "random_seed": seed,
            "mip_rel_gap": 0.0,
            "objective_target": self._unit * (goal + 0.5),
        }
        for key, value in options.items():
            solver.setOptionValue(key, value)
        if solver.passModel(self._program) == self._library.HighsStatus.kError:
            raise QusannError("HiGHS refused the model's coefficients")

        def solve(report: Report) -> bool:
            def tell(values: Any) -> None:
                bits = (np.asarray(values) > 0.5).astype(np.uint8)
                report(state_of(bits), int(weights @ bits) <= goal)

            solver.cbMipImprovingSolution += lambda event: tell(event.data_out.mip_solution)
            solver.run()
            status = solver.getModelStatus()
            if status == statuses.kInfeasible:
                doubt = ", but its tolerances may be to blame" * (not self.conclusive)
                raise QusannError(NO_FEASIBLE_STATE + doubt)
            if status not in (statuses.kOptimal, statuses.kObjectiveTarget):
                raise QusannError(f"its status was: {solver.modelStatusToString(status)}")
            # Presolve alone may end the search, and then nothing has been reported.
            tell(solver.getSolution().col_value)
            return bool(status == statuses.kOptimal)

        return solve
