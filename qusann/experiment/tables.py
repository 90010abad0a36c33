"""The tables of a run that go by state, energy level, beta or run length, made when asked for."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np

from qusann.chain.chains import KnownFriction
from qusann.estimates.ladder import Setting
from qusann.estimates.solution import Solution
from qusann.methods.method import Outcome
from qusann.problem.problem import Problem, boltzmann
from qusann.repeats import amplified_success, repeats

Rows: TypeAlias = Callable[[], Iterable[tuple[object, ...]]]

# A larger problem lists its likeliest states, and its lowest levels.
_STATES = 2**20
_LEVELS = 2**12


def state_tables(problem: Problem, beta: float, outcome: Outcome) -> dict[str, Rows]:
    energies, chances = problem.energies, outcome.distribution

    def distribution() -> Iterable[tuple[object, ...]]:
        states = np.arange(len(chances))
        if len(states) > _STATES:
            states = np.sort(np.argpartition(chances, -_STATES)[-_STATES:])
        columns = (part[states] for part in (energies, chances, boltzmann(energies, beta)))
        return zip(map(int, states), *(map(float, part) for part in columns), strict=True)

    def levels() -> Iterable[tuple[object, ...]]:
        values = np.unique(energies)[:_LEVELS]
        (low,) = np.nonzero(energies <= values[-1])
        level = np.searchsorted(values, energies[low])
        weights = (None, chances[low], boltzmann(energies, beta)[low])
        sums = (np.bincount(level, part).tolist() for part in weights)
        return zip((values + 0.0).tolist(), *sums, strict=True)

    def fidelity() -> Iterable[tuple[object, ...]]:
        return zip(outcome.betas, outcome.fidelities, strict=True)

    return {"distribution": distribution, "fidelity": fidelity, "levels": levels}


def friction_table(
    betas: Sequence[float], gaps: Sequence[float | None] | None, known: KnownFriction | None
) -> Rows:
    unknown = [None] * len(betas)
    frictions = known.curve.at(betas).tolist() if known else unknown
    return lambda: zip(betas, gaps or unknown, frictions, strict=True)


def estimate_tables(solution: Solution, confidence: float) -> dict[str, Rows]:
    """A success probability is that of one anneal, before any amplification."""

    def classical(setting: Setting, success: float) -> tuple[object, ...]:
        steps = round(setting.steps)
        return (
            "classical",
            steps,
            success,
            steps * repeats(success, confidence) if success else None,
        )

    def quantum(setting: Setting, success: float) -> tuple[object, ...]:
        steps = setting.walk_steps(bool(solution.annealed and solution.annealed.sharp))
        rounds = solution.objective.plan(steps, success).rounds
        runs = repeats(amplified_success(success, rounds), confidence)
        return "quantum", steps, success, (2 * rounds + 1) * steps * runs if success else None

    def success() -> Iterable[tuple[object, ...]]:
        settings = sorted(solution.ladder, key=lambda setting: setting.steps)
        return [
            side(s, s.sample.success(s.stage)) for side in (quantum, classical) for s in settings
        ]

    sample = solution.annealed and solution.annealed.sample
    if not sample:
        return {"success": success}
    middles = (sample.betas[1:] + sample.betas[:-1]) / 2
    loop = list(
        zip(middles.tolist(), *(curve.tolist() for curve in sample.loop()[1:]), strict=True)
    )
    return {"success": success, "hysteresis": lambda: loop}
