"""An anneal of no steps. Amplified, it is plain Grover search."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from qusann.budget import Advance
from qusann.circuit.blocks import BlockCircuit
from qusann.methods import TOP_LEVEL_KEYS
from qusann.methods.half_steps import from_uniform
from qusann.methods.method import Demand, Outcome, Real, WalkSequence
from qusann.problem.problem import boltzmann


@dataclass(frozen=True, eq=False)
class Unannealed:
    """An `Anneal`, of any method."""

    walks: WalkSequence

    walk_steps = 0
    sampled = False

    def columns(self, simulated: bool) -> Mapping[str, Any]:
        return {**dict.fromkeys(TOP_LEVEL_KEYS), "method.steps": 0}

    def notes(self, simulated: bool) -> list[str]:
        return []

    def circuit(self) -> BlockCircuit:
        return from_uniform(self.walks.walk, [], np.zeros(0))

    def demand(self) -> Demand:
        return Demand(48 * self.walks.problem.size, 0.0)

    def distribution(self) -> Real:
        states = self.walks.problem.size
        return np.full(states, 1 / states)

    def fidelity(self) -> float:
        weights = boltzmann(self.walks.problem.energies, self.walks.betas[-1])
        return min(1.0, float(np.sqrt(weights).sum()) ** 2 / len(weights))

    def simulate(self, advance: Advance) -> Outcome:
        return Outcome([0.0, self.walks.betas[-1]], [1.0, self.fidelity()], self.distribution())

    def advice(self, fidelity: float, tuned: bool) -> str:
        return "an anneal of no steps stays in the uniform state"
