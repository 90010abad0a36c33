"""The tables of a run that go by state, energy level or beta, made when asked for."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from qusann.chain.chains import KnownFriction
from qusann.choosing.choice import Rows
from qusann.methods.method import Outcome
from qusann.problem.problem import Problem, boltzmann
from qusann.problem.states import States
from qusann.problem.terms import state_of

# A larger problem lists its likeliest states, and its lowest levels.
_STATES = 2**20
_LEVELS = 2**12


def _states_at(states: States, indices: NDArray[np.int64]) -> Iterator[int]:
    if states.whole:
        return map(int, indices)
    batches = np.array_split(indices, 1 + len(indices) * states.state_bits // _STATES)
    return (state_of(bits) for batch in batches for bits in states.bits_at(batch))


def state_tables(problem: Problem, beta: float, outcome: Outcome) -> dict[str, Rows]:
    energies, chances = problem.energies, outcome.distribution

    def distribution() -> Iterable[tuple[object, ...]]:
        states = np.arange(len(chances))
        if len(states) > _STATES:
            states = np.sort(np.argpartition(chances, -_STATES)[-_STATES:])
        columns = (part[states] for part in (energies, chances, boltzmann(energies, beta)))
        return zip(
            _states_at(problem.states, states), *(map(float, part) for part in columns), strict=True
        )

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
