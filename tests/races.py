"""The classical side of a race alone, from settings."""

from qusann.config.arguments import gather
from qusann.config.compose import Composer
from qusann.config.settings import read_settings
from qusann.experiment.columns import TABLES
from qusann.problem.encodings import Encoding
from qusann.problem.problem import Problem
from qusann.solvers.race import Race


def parts(*overrides, config_dir=None, **settings):
    chosen = read_settings(Composer(config_dir).request(gather(overrides, settings)))
    encoding = Encoding(chosen.options.encoding, getattr(chosen.energy, "penalty", None))
    bits = chosen.options.state_bits
    return chosen.solver, Problem(chosen.energy, chosen.neighborhood, bits, encoding=encoding)


def by_solver(result):
    rows = [dict(zip(TABLES["solvers"], row, strict=True)) for row in result.table]
    return {row["solver"]: row for row in rows}


def raced(*overrides, target=None, **settings):
    """The result at `target`, or at the least energy found, and the table by solver."""
    solver, problem = parts(*overrides, **settings)
    race = Race(solver, problem, 0.99, 0)
    found = race.explore(target, None)
    result = race.finish(found.energy if target is None else target, False)
    return result, by_solver(result)


class Solver:
    """A user's solver, from a function."""

    def __init__(self, function):
        self._function = function

    def solve(self, polynomial, state_bits, target, seed):
        return self._function(polynomial, state_bits, seed)
