"""An anneal that is only half steps, each at its own beta: no probes, and no controls."""

import abc
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from qusann import timing
from qusann.budget import Advance
from qusann.circuit.blocks import Block, BlockCircuit, sequence
from qusann.errors import check_range
from qusann.methods.method import Demand, Outcome, Real, WalkSequence
from qusann.problem.problem import boltzmann
from qusann.walks.walk import Walk, WalkState

MOST_STEPS = 500_000

# So many walk steps are costed on their own, and the most expensive is reported.
_PRICED_STEPS = 4
# A start, and a look at the result, in half steps.
_OVERHEAD_STEPS = 2
_SLICE_SECONDS = 0.2


def uniform_state(walk: Walk) -> Block:
    return sequence(*walk.start, *walk.preparation, part="preparation")


def from_uniform(walk: Walk, body: Sequence[Block], betas: Real) -> BlockCircuit:
    """The uniform state and then `body`, whose walk steps have these `betas`, two for each."""
    pairs = betas.reshape(-1, 2)
    places = np.linspace(len(pairs) - 1, 0, min(len(pairs), _PRICED_STEPS)).astype(int)
    steps = tuple(walk.half_steps(pair) for pair in set(map(tuple, pairs[places].tolist())))
    return BlockCircuit(
        sequence(uniform_state(walk), *body), walk.qubits, walk.state_register, steps
    )


def half_step_demand(walks: WalkSequence, walk_steps: int) -> Demand:
    memory, seconds = walks.walk.state_size(walks.bit_precision)
    return Demand(memory, (2 * walk_steps + _OVERHEAD_STEPS) * seconds + timing.SIMULATION_START)


@dataclass(frozen=True, eq=False)
class HalfSteps(abc.ABC):
    """The common part of such an `Anneal`."""

    walks: WalkSequence

    @property
    @abc.abstractmethod
    def walk_steps(self) -> int: ...

    @abc.abstractmethod
    def half_step_betas(self) -> Real: ...

    @abc.abstractmethod
    def checkpoints(self) -> list[tuple[int, float]]:
        """After how many half steps the fidelity is recorded, and with which beta's state."""

    @property
    def sampled(self) -> bool:
        return self.walks.chains.sampled

    def circuit(self) -> BlockCircuit:
        walk, betas = self.walks.walk, self.half_step_betas()
        return from_uniform(walk, [walk.half_steps(betas.tolist())] if len(betas) else [], betas)

    def demand(self) -> Demand:
        return half_step_demand(self.walks, self.walk_steps)

    def _start(self) -> WalkState:
        make = functools.partial(self.walks.walk.state, self.walks.bit_precision)
        state = self.walks.simulator("state", make)
        state.restart()
        return state

    def _final(self) -> WalkState:
        state = self._start()
        state.advance(self.half_step_betas())
        return state

    def _fidelity(self, state: WalkState, beta: float) -> float:
        root = np.sqrt(boltzmann(self.walks.problem.energies, beta))
        return min(1.0, float(root @ state.amplitudes()) ** 2)

    def fidelity(self) -> float:
        return self._fidelity(self._final(), self.walks.betas[-1])

    def distribution(self) -> Real:
        return self._final().distribution()

    def simulate(self, advance: Advance) -> Outcome:
        state, betas, checkpoints = self._start(), self.half_step_betas(), self.checkpoints()
        stride = max(1, int(_SLICE_SECONDS * len(betas) / self.demand().seconds))
        done, fidelities = 0, [1.0]
        for stop, beta in checkpoints:
            while len(part := betas[done : min(done + stride, stop)]):
                state.advance(part)
                advance(len(part) / len(betas))
                done += len(part)
            fidelities.append(self._fidelity(state, beta))
        return Outcome([0.0, *(beta for _, beta in checkpoints)], fidelities, state.distribution())


@dataclass(frozen=True)
class Stepped:
    """The common part of a `Method` whose size is `method.steps`."""

    steps: int | None = None

    def __post_init__(self) -> None:
        # No steps make sense only under amplification, which the settings check.
        if self.steps:
            check_range("method.steps", self.steps, 1, MOST_STEPS)

    @property
    def tunable(self) -> Mapping[str, object]:
        return {"method.steps": self.steps}

    @property
    def open(self) -> bool:
        return self.steps is None
