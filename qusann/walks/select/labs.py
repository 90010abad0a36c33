"""walk=select on LABS: it holds the autocorrelations, and never lists the terms."""

import functools

from qusann.errors import QusannError
from qusann.problem.problem import Problem
from qusann.walks.select.change import Workspace
from qusann.walks.select.labs_change import labs_change
from qusann.walks.select.walk import SelectWalk

# The energy change of a longer sequence has more digits than the coin may read.
_MOST_SPINS = 4096
# Beta ends near 10 / N, and the tables on an even way there have some 20 N angles on average.
_ANGLES_PER_SPIN = 32


def check_labs(problem: Problem) -> None:
    if problem.state_bits > _MOST_SPINS:
        raise QusannError(
            f"state_bits is {problem.state_bits}, and walk=select takes energy=labs up to "
            f"{_MOST_SPINS}"
        )


def labs_walk(problem: Problem, workspace: Workspace) -> SelectWalk:
    """For single flips."""
    change = functools.partial(labs_change, workspace=workspace)
    walk = SelectWalk(problem, change, None, workspace, _ANGLES_PER_SPIN * problem.state_bits)
    walk.to_shrink = "raise the least beta above 0"
    return walk
