"""What a race asks of each solver, and what it gets back."""

import abc
from collections.abc import Generator
from typing import NamedTuple

# A point on a solver's grid of settings.
Setting = tuple[int, ...]


class Heat(NamedTuple):
    """One turn of one solver, of `seconds` of CPU time.

    `target` includes the margin for round-off. If `floating`, any lower energy becomes the target.
    `prove` asks an exact solver for a proof after its timed runs, and `start` is where an earlier
    turn's tuning ended.
    """

    target: float | None
    floating: bool
    seconds: float
    confidence: float
    seed: int
    prove: bool = False
    start: Setting | None = None


class TimedRuns(NamedTuple):
    """`states` counts how often each state came back, of those that may be at the target.

    `runs` fresh runs took `seconds`. With no runs, the states were found while nothing was timed.
    `proved` says that nothing lies below the state.
    """

    states: dict[int, int]
    settings: str
    runs: int = 0
    seconds: float = 0.0
    proved: bool = False
    setting: Setting | None = None


# Each batch is answered with whether enough runs have been timed.
Batches = Generator[TimedRuns, bool, None]


class Contestant(abc.ABC):
    """A solver that is ready for one problem. Its methods are called in a child process."""

    # A run ends when it reaches the target, and so says nothing about any other target.
    stops_at_target = False
    proves = False
    # It leaves out the slack bits of a model.
    omits_slack = False
    # A module that must not have been loaded in its process.
    clashes_with: str | None = None

    def load(self) -> None:  # noqa: B027
        """Import what is needed. This is not charged to the budget."""

    @abc.abstractmethod
    def batches(self, heat: Heat) -> Batches: ...
