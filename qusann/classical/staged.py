"""Classical simulated annealing on the same chain and schedule, exactly."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qusann import timing
from qusann.budget import Budget, OutOfBudgetError
from qusann.chain.paces import Pace, schedule_pace
from qusann.classical.annealer import Baseline, Draw, Ends
from qusann.matrices import Matrix, assemble, dense
from qusann.problem.edges import too_many_to_list
from qusann.problem.problem import Problem, boltzmann
from qusann.roundoff import as_good_as

_MOST_STEPS = 2**200
_POWER_BYTES = 2**29
_BATCH_STATES = 128
_BATCH = 64


def _chain(problem: Problem, beta: float) -> Matrix:
    rates = problem.rates(beta)
    states = np.arange(len(rates))[:, None]
    values = np.hstack([rates, 1 - rates.sum(axis=1, keepdims=True)])
    return assemble(len(rates), np.hstack([problem.neighbors, states]), states, values)


def _squared(matrix: NDArray[np.float64]) -> NDArray[np.float64]:
    """Only sums of positive numbers occur, so tiny rates keep their digits."""
    square = matrix @ matrix
    square[square < 1e-150] = 0  # their products would be denormal, and slow
    square /= square.sum(axis=0)
    return square


class StagedChain:
    """An `Annealer` for one pace, whose steps are shared evenly among its betas after the first.

    It goes step by step, or by squaring where that is less work, and pays as it goes.
    """

    def __init__(self, problem: Problem, pace: Pace, budget: Budget) -> None:
        self._chains = [_chain(problem, beta) for beta in pace.betas[1:]]
        self._values, self._pace, self._budget = problem.values, pace, budget
        self._powers: list[list[NDArray[np.float64]]] = []
        self.states = problem.size
        self._square_seconds = len(self._chains) * timing.chain_square(self.states)

    def seconds(self, steps: int, runs: int = 0) -> float:
        return steps * timing.chain_product(self._chains[0].size)

    def anneal(self, pace: Pace, lengths: Sequence[int], draw: Draw) -> list[Ends]:
        assert pace is self._pace
        steps = [length // len(self._chains) for length in lengths]
        levels = max(steps).bit_length()
        fits = 8 * self.states**2 * len(self._chains) * levels <= _POWER_BYTES
        stepping = self.seconds(sum(lengths))
        # The search goes on at about this size a dozen times, and squares serve them all.
        squaring = (levels - len(self._powers)) * self._square_seconds / 12
        if fits and squaring < stepping:
            return [Ends(self._values, final) for final in self._by_squaring(steps, levels).T]
        self._budget.spend(stepping)
        return [Ends(self._values, self._by_stepping(count)) for count in steps]

    def _by_stepping(self, count: int) -> NDArray[np.float64]:
        distribution = np.full(self.states, 1 / self.states)
        for chain in self._chains:
            for _ in range(count):
                distribution = chain @ distribution
        return distribution

    def _by_squaring(self, steps: list[int], levels: int) -> NDArray[np.float64]:
        while len(self._powers) < levels:
            self._budget.spend(self._square_seconds)
            last = self._powers[-1] if self._powers else None
            self._powers.append(list(map(_squared, last) if last else map(dense, self._chains)))
        self._budget.spend(levels * len(self._chains) * timing.power_product(self.states))
        final = np.full((self.states, len(steps)), 1 / self.states)
        chosen = [
            np.array([count >> level & 1 for count in steps], bool) for level in range(levels)
        ]
        for time in range(len(self._chains)):
            for columns, powers in zip(chosen, self._powers, strict=False):
                if columns.any():
                    final = np.where(columns, powers[time] @ final, final)
        return final


def classical_steps(
    problem: Problem, betas: Sequence[float], fidelity: float, seconds: float
) -> Baseline:
    """The least total, with as many steps at each beta after the first, that reaches `fidelity`.

    Fidelity need not rise with the steps, so each doubling is searched on a grid, and the first
    interval that succeeds is searched again. `seconds` is a nominal budget.
    """
    entries = (len(betas) - 1) * (problem.degree + 1) * problem.size
    if entries * timing.CHAIN_ENTRY > seconds or too_many_to_list(problem):
        return Baseline(None)
    pace, root = schedule_pace(betas), np.sqrt(boltzmann(problem.energies, betas[-1]))
    annealer = StagedChain(problem, pace, Budget(seconds))
    points = _BATCH if annealer.states <= _BATCH_STATES else 2
    stages = len(betas) - 1
    failed, enough = -1, None
    try:
        while enough is None or enough > failed + 1:
            top = max(2 * failed, failed + points) if enough is None else enough - 1
            if top > _MOST_STEPS:
                raise OutOfBudgetError
            spread = {failed - (failed - top) * i // points for i in range(1, points + 1)}
            steps = sorted(spread)
            finals = annealer.anneal(pace, [count * stages for count in steps], Draw())
            for count, ends in zip(steps, finals, strict=True):
                if ends.fidelity(root) >= as_good_as(fidelity):
                    enough = count
                    break
                failed = count
    except OutOfBudgetError:
        return Baseline(None, max(failed, 0) * stages)
    return Baseline(enough * stages)
