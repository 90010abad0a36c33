"""Quantum simulated annealing: what circuit, at what cost, and does it work?

The names in `__all__` are the public ones. Every module below this one is free to change.
"""

import importlib
from typing import TYPE_CHECKING

from qusann.errors import QusannError
from qusann.version import VERSION

if TYPE_CHECKING:
    from qusann.api import Run, figures, reprice, run, sweep
    from qusann.formats.export import Circuit
    from qusann.problem.moves import Move
    from qusann.problem.protocols import Energy, Neighborhood, PolynomialEnergy, Schedule
    from qusann.report.brief import load_runs
    from qusann.report.statistics.growth import growth
    from qusann.solvers.protocol import Solver

__version__ = VERSION
__all__ = [
    "Circuit",
    "Energy",
    "Move",
    "Neighborhood",
    "PolynomialEnergy",
    "QusannError",
    "Run",
    "Schedule",
    "Solver",
    "figures",
    "growth",
    "load_runs",
    "reprice",
    "run",
    "sweep",
]

# Loaded on first use, so that a command starts without numpy, pandas or Hydra.
_HOMES = {
    **dict.fromkeys(["Run", "figures", "reprice", "run", "sweep"], "api"),
    **dict.fromkeys(
        ["Energy", "Neighborhood", "PolynomialEnergy", "Schedule"], "problem.protocols"
    ),
    "Move": "problem.moves",
    "Solver": "solvers.protocol",
    "growth": "report.statistics.growth",
    "load_runs": "report.brief",
    "Circuit": "formats.export",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'qusann' has no attribute {name!r}")
    return getattr(importlib.import_module(f"qusann.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
