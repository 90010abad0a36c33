"""What a run comes to be: an anneal with every setting fixed, and its rounds of amplification."""

from dataclasses import dataclass

from qusann.chain.chains import Chains
from qusann.choosing.feasibility import Obstacle
from qusann.errors import QusannError
from qusann.estimates.solution import Forecast, Solution
from qusann.methods.method import Anneal, Estimate, Goal, Tuned


@dataclass(frozen=True)
class Choice:
    """`obstacle` is what keeps it from being simulated; `forcible` if simulate=true would do.

    An unsimulated anneal rests on an `estimate` for a fidelity, or on a `forecast` of its success,
    which is part of a `solution`. `searched` are the chains whose last betas a search had.
    `misled` says that the coin's rounded weights make another state the least, and
    `uncountable` that a cheaper anneal may exist, past the walk's limits.
    """

    anneal: Anneal
    simulated: bool
    goal: Goal | None = None
    tuned: Tuned | None = None
    estimate: Estimate | None = None
    obstacle: Obstacle | None = None
    forcible: bool = False
    rounds: int = 0
    solution: Solution | None = None
    forecast: Forecast | None = None
    searched: Chains | None = None
    misled: bool = False
    uncountable: bool = False

    @property
    def walk_steps(self) -> int:
        return (2 * self.rounds + 1) * self.anneal.walk_steps

    @property
    def for_solution(self) -> bool:
        """Whether the run is meant to be repeated, and the best outcome kept."""
        return self.goal is not None and self.goal.fidelity is None


class NoSimulationError(QusannError):
    """The run needs a simulation that does not fit. `for_target` if a target needs it."""

    def __init__(self, obstacle: Obstacle | None, for_target: bool) -> None:
        self.obstacle, self.for_target = obstacle, for_target
