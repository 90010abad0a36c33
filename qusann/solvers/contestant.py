"""What a race asks of each solver, and what it gets back."""

import abc
from collections.abc import Generator
from typing import NamedTuple

# A point on a solver's grid of settings.
Setting = tuple[int, ...]


class Heat(NamedTuple):
    """One turn of one solver, of `seconds` of CPU time.

    `target` is the highest value that succeeds. If `floating`, any lower one becomes the target.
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
    `proved` says that nothing lies below the state, and `begins` that a timed run starts now.
    """

    states: dict[int, int]
    settings: str
    runs: int = 0
    seconds: float = 0.0
    proved: bool = False
    setting: Setting | None = None
    begins: bool = False


# Each batch is answered with whether enough runs have been timed.
Batches = Generator[TimedRuns, bool, None]


class Contestant(abc.ABC):
    """A solver that is ready for one problem. It is copied or pickled into a child process."""

    # A run ends when it reaches the target, and so says nothing about any other target.
    stops_at_target = False
    # It can prove an optimum, and on this kind of problem it often does.
    proves = likely_proves = False
    # Modules that must not have been loaded in its process.
    clashes_with: tuple[str, ...] = ()
    # Where a new interpreter finds its code, beside the usual places.
    folders: tuple[str, ...] = ()
    # So much of the time before its first batch is not charged to the budget.
    free_seconds = 0.0

    def load(self) -> None:  # noqa: B027
        """Import what is needed. This is not charged to the budget."""

    @abc.abstractmethod
    def batches(self, heat: Heat) -> Batches: ...
