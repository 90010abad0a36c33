"""The success probability where no run succeeds: the target's weight at an equilibrated beta."""

import math
from collections.abc import Iterator

import numpy as np

from qusann.chain.network import Vector
from qusann.estimates.ladder import Setting
from qusann.estimates.samples import Sample, SampleSet
from qusann.problem.neighborhoods import Hypercube

# Runs are in equilibrium while their loop is this thin, and they forget their energy in a stage.
_HYSTERESIS, _MEMORY = 0.5, 0.4
# If a weight foretells more successes than this and there was none, the runs did not reach it.
_UNSEEN = 0.3
# The share of a run's steps that are near its last beta, and the most neighbors that are looked at.
_LAST_SHARE, _NEIGHBORS = 0.1, 256


def _equilibrated(sample: Sample) -> int:
    """The last such stage."""
    lagging = (np.abs(sample.hysteresis()[1:]) > _HYSTERESIS) | (sample.memory > _MEMORY)
    return int(np.argmax(np.append(lagging, True)))


def _barriers(sampling: SampleSet) -> tuple[Vector, float]:
    """How far above the best state some of its neighbors are, and each one's chance."""
    problem, best = sampling.problem, sampling.best
    if isinstance(problem.neighborhood, Hypercube):
        bits = np.unique(np.linspace(0, problem.state_bits - 1, _NEIGHBORS).astype(int)).tolist()
        near = [best.state ^ 1 << bit for bit in bits]
    else:
        near = problem.neighbors[best.state][:_NEIGHBORS].tolist()
    energies = np.array([problem.energy_of(state) for state in near if state != best.state])
    share = problem.degree / len(near) / problem.upper_bound
    return energies[energies > max(sampling.ceiling, best.energy)] - best.energy, share


def weights(sampling: SampleSet, states: int, free_end: bool) -> Iterator[tuple[Setting, float]]:
    """ln (g exp(-beta E) / Z) for g `states` at the target E, where runs were in equilibrium.

    ln Z is the integral of the mean energy. While heating that is too low, so Z is not too small.
    A state is filled no faster than it is left, so a needle gets only a part of its weight.
    If no state at the target is known, E is the least energy seen: a mere hope earns no weight.
    """
    uniform = math.log(states) - sampling.problem.state_bits * math.log(2)
    barriers, share = _barriers(sampling)
    for sample in sampling.samples:
        above = sample.loop().heating - max(sampling.target, sampling.best.energy)
        logs = uniform + np.cumsum(above * np.diff(sample.betas))
        for stage in range(1, _equilibrated(sample) + 1):
            escapes = share * float(np.exp(-sample.betas[stage] * barriers).sum())
            filled = -math.expm1(-_LAST_SHARE * sample.steps[stage] * escapes)
            log = max(uniform, float(logs[stage - 1]) + math.log(filled or 1e-300))
            if log > math.log(_UNSEEN / sample.runs):
                break
            if free_end or stage == len(logs):
                yield Setting(sample, stage), log
