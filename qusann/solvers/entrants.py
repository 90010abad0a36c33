"""Which solvers can take a problem. Asking imports none of them."""

import functools
import importlib.util
from collections.abc import Callable, Sequence
from typing import NamedTuple

from qusann.errors import QusannError
from qusann.problem.labs import Labs
from qusann.problem.problem import Problem
from qusann.problem.protocols import ClauseEnergy
from qusann.problem.terms import Terms
from qusann.solvers.contestant import Contestant
from qusann.solvers.options import BuiltIn, SolverChoice
from qusann.solvers.polynomial import product_count
from qusann.words import install_hint

# dwave-samplers' tabu search copies a full matrix for each run.
_TABU_BITS = 4000
_EXACT_TERMS = 500_000
# The products in the polynomial that a user's solver gets, before they are merged.
_PRODUCTS = 8_000_000
_MODULES = {"dwave-samplers": "dwave.samplers", "python-sat": "pysat", "ortools": "ortools"}


class Entrant(NamedTuple):
    """`misfit` says what the solver needs that the problem lacks. `package` is what it runs on."""

    name: str
    make: Callable[[], Contestant]
    misfit: str | None = None
    package: str | None = None

    @property
    def installed(self) -> bool:
        try:
            return not self.package or bool(importlib.util.find_spec(_MODULES[self.package]))
        except (ImportError, ValueError):
            return False


def _terms(problem: Problem) -> Terms:
    assert problem.terms is not None
    return problem.terms


def _make_annealing(problem: Problem) -> Contestant:
    if isinstance(problem.energy, Labs):
        from qusann.solvers.labs import LabsAnnealer

        return LabsAnnealer(problem.state_bits)
    from qusann.solvers.annealing import TermAnnealer

    return TermAnnealer(_terms(problem), problem.energy_of(0))


def _make_tabu(problem: Problem) -> Contestant:
    if isinstance(problem.energy, Labs):
        from qusann.solvers.labs import LabsTabu

        return LabsTabu(problem.state_bits)
    from qusann.solvers.tabu import DwaveTabu

    return DwaveTabu(_terms(problem))


def _make_cp_sat(problem: Problem) -> Contestant:
    from qusann.solvers.cp_sat import CpSat

    if problem.model:
        return CpSat(problem.model.bit_model)
    return CpSat(problem.state_bits if isinstance(problem.energy, Labs) else _terms(problem))


def _make_pysat(problem: Problem) -> Contestant:
    from qusann.solvers.clauses import PySat

    return PySat(_terms(problem))


def _annealing(problem: Problem) -> Entrant:
    return Entrant("annealing", functools.partial(_make_annealing, problem))


def _tabu(problem: Problem) -> Entrant:
    make, misfit = functools.partial(_make_tabu, problem), None
    if isinstance(problem.energy, Labs):
        return Entrant("tabu", make)
    if (order := max((len(term.bits) for term in _terms(problem).terms), default=0)) > 2:
        misfit = f"a quadratic energy or LABS, but a term here has {order} variables"
    elif problem.state_bits > _TABU_BITS:
        misfit = f"at most {_TABU_BITS:,} variables, not {problem.state_bits:,}"
    return Entrant("tabu", make, misfit, "dwave-samplers")


def _exact(problem: Problem) -> Entrant:
    energy = problem.energy
    if isinstance(energy, ClauseEnergy) and all(t.weight >= 0 for t in _terms(problem).terms):
        return Entrant("exact", functools.partial(_make_pysat, problem), None, "python-sat")
    if problem.model:
        size = len(problem.model.bit_model.objective)
    else:
        size = (
            problem.state_bits**2 // 2 if isinstance(energy, Labs) else len(_terms(problem).terms)
        )
    misfit = f"at most {_EXACT_TERMS:,} terms, not {size:,}" if size > _EXACT_TERMS else None
    return Entrant("exact", functools.partial(_make_cp_sat, problem), misfit, "ortools")


_BUILT_IN = {"annealing": _annealing, "tabu": _tabu, "exact": _exact}


def _all_of(solver: SolverChoice, problem: Problem) -> list[Entrant]:
    if isinstance(plugin := solver.plugin, BuiltIn):
        return [_BUILT_IN[name](problem) for name in plugin.names]
    from qusann.solvers.plugged import UserSolver

    labs = isinstance(problem.energy, Labs)
    # LABS has about N^3 / 12 terms, of 16 products each.
    size = problem.state_bits**3 * 4 // 3 if labs else product_count(_terms(problem))
    misfit = f"a polynomial of at most {_PRODUCTS:,} products of bits" if size > _PRODUCTS else None
    return [Entrant(solver.name, functools.partial(UserSolver, plugin, problem), misfit)]


def entrants(
    solver: SolverChoice, problem: Problem, encodings: Sequence[Problem] = ()
) -> list[Entrant]:
    """Those that fit the problem. One that was named alone must fit, and must be installed."""
    if not solver:
        return []
    if not problem.made_of_terms:
        raise QusannError(
            f"solver={solver.name} needs an energy made of terms, not a table or a function; "
            "use such an energy, or solver=none"
        )
    first, *others = listed = _all_of(solver, problem)
    if not others and first.misfit:
        raise QusannError(f"solver={solver.name} needs {first.misfit}; use solver=annealing")
    if not others and not first.installed:
        raise QusannError(
            f"solver={solver.name} needs {first.package} here: {install_hint('solvers')}"
        )
    return [entrant for entrant in listed if not entrant.misfit]
