"""Metropolis annealing in which beta moves at every step, followed exactly."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qusann import timing
from qusann.budget import Budget
from qusann.chain.paces import Pace
from qusann.classical.annealer import Baseline, Draw, Ends
from qusann.problem.edges import index_bits, pairs
from qusann.problem.problem import Problem, acceptance, boltzmann
from qusann.roundoff import as_good_as
from qusann.search import least_size

MOST_STEPS = 2**24

# A search takes at least about this many steps for each bit.
_LEAST_SEARCH = 100


def step_seconds(problem: Problem) -> float:
    return timing.flow_step(pairs(problem))


class PacedChain:
    """An `Annealer` of the whole distribution, by the flow along each edge."""

    def __init__(self, problem: Problem) -> None:
        energies, neighbors = problem.energies, problem.neighbors
        near, slot = np.nonzero(neighbors > np.arange(len(energies))[:, None])
        far = neighbors[near, slot]
        self._low, self._high = np.where(energies[far] > energies[near], (near, far), (far, near))
        self._rises = energies[self._high] - energies[self._low]
        self._size, self._upper_bound = len(energies), problem.upper_bound
        self._values, self._step_seconds = problem.values, step_seconds(problem)

    def seconds(self, steps: int, runs: int = 0) -> float:
        return steps * self._step_seconds

    def anneal(self, pace: Pace, lengths: Sequence[int], draw: Draw) -> list[Ends]:
        return [Ends(self._values, self._after(pace.of(steps))) for steps in lengths]

    def _after(self, betas: NDArray[np.float64]) -> NDArray[np.float64]:
        """From the uniform distribution, with one step at each beta."""
        size, low, high = self._size, self._low, self._high
        chances = np.full(size, 1 / size)
        batch = max(1, 2**16 // len(low))
        for start in range(0, len(betas), batch):
            for accepted in acceptance(betas[start : start + batch, None], self._rises):  # type: ignore[arg-type]
                down = (chances[high] - accepted * chances[low]) / self._upper_bound
                chances += np.bincount(low, down, size) - np.bincount(high, down, size)
        return chances


def paced_steps(
    problem: Problem, paces: Sequence[Pace], fidelity: float, seconds: float
) -> Baseline:
    """The fewest steps, at any of these paces, that reach `fidelity`. `seconds` are nominal."""
    if _LEAST_SEARCH * index_bits(problem) * step_seconds(problem) > seconds:
        return Baseline(None)
    annealer, target, budget = PacedChain(problem), as_good_as(fidelity), Budget(seconds)
    root = np.sqrt(boltzmann(problem.energies, float(paces[0].betas[-1])))

    def attempt(steps: int, choice: int) -> float | None:
        if not budget.allows(annealer.seconds(steps)):
            return None
        return annealer.anneal(paces[choice], [steps], Draw())[0].fidelity(root)

    if (attempt(0, 0) or 0) >= target:
        return Baseline(0)
    sizes = range(1, MOST_STEPS)
    found = least_size(attempt, annealer.seconds, len(paces), sizes, target, seconds)
    if found.value < target:
        return Baseline(None, found.size)
    # A search that was cut short would overstate the classical cost.
    return Baseline(found.size if found.complete else None)
