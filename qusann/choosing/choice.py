"""What a run comes to be: an anneal with every setting fixed, its rounds, and the evidence."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeAlias

from qusann.choosing.target import Target
from qusann.config.settings import Settings
from qusann.methods.method import Anneal, Goal

# The rows of a table, made when they are asked for.
Rows: TypeAlias = Callable[[], Iterable[tuple[object, ...]]]


class Findings(NamedTuple):
    """Whether the circuit works and what it takes to solve. `answer` is a state."""

    columns: dict[str, Any]
    notes: list[str]
    tables: dict[str, Rows]
    answer: int | None = None


class Evidence(Protocol):
    """One of `AsGiven`, `ByFriction`, `Simulated` and `Sampled`."""

    @property
    def simulated(self) -> bool: ...

    def learned(self, choice: "Choice", target: Target) -> Target:
        """The target, with the best state that was seen on the way to the choice."""

    def findings(self, choice: "Choice", settings: Settings, target: Target) -> Findings: ...


@dataclass(frozen=True)
class Choice:
    """There is no `goal` where the settings were given.

    `misled` says that the coin's rounded weights make another state the least.
    """

    anneal: Anneal
    rounds: int
    evidence: Evidence
    goal: Goal | None = None
    misled: bool = False

    @property
    def walk_steps(self) -> int:
        return (2 * self.rounds + 1) * self.anneal.walk_steps

    @property
    def for_solution(self) -> bool:
        """Whether the run is meant to be repeated, and the best outcome kept."""
        return self.goal is not None and self.goal.fidelity is None
