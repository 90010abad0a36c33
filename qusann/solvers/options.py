"""The options of the group `solver`."""

from dataclasses import dataclass

from qusann.errors import check_positive, check_range
from qusann.solvers.protocol import Solver


class BuiltIn:
    """An option of ours, and the solvers that it runs, in their order."""

    names: tuple[str, ...] = ()

    def __init__(self) -> None:
        """It takes no keys."""


class NoSolver(BuiltIn):
    """solver=none."""


class Annealing(BuiltIn):
    names = ("annealing",)


class Tabu(BuiltIn):
    names = ("tabu",)


class ExactSolver(BuiltIn):
    names = ("exact",)


class Focused(BuiltIn):
    names = ("focused",)


class HighsSolver(BuiltIn):
    names = ("highs",)


class BestSolver(BuiltIn):
    """The likeliest winner goes first, since the others then stop early."""

    names = ("focused", "annealing", "tabu", "exact", "highs")


@dataclass(frozen=True)
class SolverChoice:
    """The option `name`, which is false for solver=none. `max_seconds` is for all its solvers."""

    name: str
    plugin: BuiltIn | Solver
    max_seconds: float
    cores: int = 1

    def __post_init__(self) -> None:
        check_positive("solver.max_seconds", self.max_seconds)
        check_range("solver.cores", self.cores, 1, 10**12)

    def __bool__(self) -> bool:
        return not isinstance(self.plugin, NoSolver)
