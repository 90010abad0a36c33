"""The one interface of Metropolis annealing, whether it is followed exactly or sampled.

| annealer | in | follows |
| --- | --- | --- |
| `StagedChain` | staged.py | the whole distribution, which stays at each beta of a schedule |
| `PacedChain` | paced.py | the whole distribution, with a new beta at every step |
| `TableRuns` | table_runs.py | single runs, on a table of energies |
| `ReplicaRuns` | replica_runs.py | single runs, 64 to a word, on terms and held sums, at any size |
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from qusann.chain.network import Vector
from qusann.chain.paces import Pace

# Traced runs come in words of so many. The runs of a word need not be independent.
WORD = 64


class Draw(NamedTuple):
    """Which runs to sample. Traced runs are whole words, of which the first `heated` go back."""

    runs: int = 0
    seed: int = 0
    traced: bool = False
    heated: int = 0


class Trace(NamedTuple):
    """Runs on their way. Stage s goes from `steps[s]` and `betas[s]` to the next of each.

    `energies` go by word, end of a stage (the start first) and run. So do `values`, which are those
    of `Problem.value_of`: inf where a state is infeasible. `cooling` and `heating` are mean
    energies by word and stage. `states` has the state of each word's least value, or of its least
    energy if none is feasible, as bits from variable 0 on.

    Where the sampler has a tolerance, `path` has every state, by word, end of a stage and variable,
    with a bit for each run.
    """

    steps: Vector
    betas: Vector
    energies: Vector
    values: Vector
    cooling: Vector
    heating: Vector
    states: NDArray[np.uint8]
    path: NDArray[np.uint64] | None = None


class Ends(NamedTuple):
    """Where annealing ends: every state's value with its chance, or each sampled run's value."""

    values: Vector
    chances: Vector | None = None
    trace: Trace | None = None

    def success(self, ceiling: float) -> float:
        good = self.values <= ceiling
        return float(good.mean() if self.chances is None else self.chances[good].sum())

    def fidelity(self, root: Vector) -> float:
        """With the distribution whose square root is `root`. It needs every state's chance."""
        assert self.chances is not None
        return float(root @ np.sqrt(np.maximum(self.chances, 0))) ** 2


class Annealer(Protocol):
    def seconds(self, steps: int, runs: int) -> float:
        """Nominal. An exact annealer takes no notice of `runs`."""

    def anneal(self, pace: Pace, lengths: Sequence[int], draw: Draw) -> list[Ends]:
        """From the uniform distribution, for each of several numbers of steps."""


class Sampler(Annealer, Protocol):
    """An annealer that can trace its runs."""

    # Its values are this close to the true ones, and nothing moves uphill past this beta.
    tolerance: float
    frozen_beta: float
    setup_seconds: float


class Baseline(NamedTuple):
    """The least total of steps for a fidelity, or None and a total that is known not to suffice."""

    steps: int | None
    more_than: int = 0
