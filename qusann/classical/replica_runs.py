"""Runs of Metropolis annealing on the hypercube at any size, 64 to a machine word."""

import math
from collections.abc import Sequence

import numpy as np
from numpy import float32, uint64
from numpy.typing import NDArray

from qusann import timing
from qusann.chain.flips import landscape, place, propose
from qusann.chain.incidence import Integers, Slopes
from qusann.chain.network import Vector
from qusann.chain.paces import Pace
from qusann.chain.prefetch import CACHED, prefetch
from qusann.classical.annealer import Draw, Ends, Trace
from qusann.kernels.compiled import in_parallel, kernel
from qusann.kernels.lanes import LANES
from qusann.kernels.splitmix import splitmix
from qusann.problem.problem import Problem

# At this many times the least step in energy, no move uphill is ever accepted.
_FROZEN = 40.0


@kernel
def _anneal(
    slopes: Slopes,
    correlations: Integers,
    steps: NDArray[np.int64],
    rates: Vector,
    counters: NDArray[np.uint64],
    heated: int,
    ends: Vector,
    means: Vector,
    states: NDArray[np.uint8],
) -> None:
    """A word for each counter. `means` gets the stages of the cooling, and then of the heating."""
    count, stages = len(slopes.biases), len(steps) - 1
    truths, ones = np.empty(2 * count, uint64), np.empty(count, uint64)
    slope, energies, sums = np.empty(LANES, slopes.biases.dtype), np.empty(LANES), np.empty(LANES)
    for word, counter in enumerate(counters):
        for bit in range(count):
            ones[bit] = splitmix(counter + uint64(bit))
        counter += uint64(count)
        place(slopes, correlations, truths, energies, slope, ones)
        record = np.inf
        for leg in range(-1, stages * (1 + (word < heated))):
            if leg >= 0:
                back = leg >= stages
                stage = 2 * stages - 1 - leg if back else leg
                length = steps[stage + 1] - steps[stage]
                rise = (rates[stage + 1] - rates[stage]) / length
                rate, rise = (rates[stage + 1], -rise) if back else (rates[stage] + rise, rise)
                # Beta changes before a step of the cooling, and after a step of the heating.
                total, sums[:] = 0.0 if back else energies.sum(), 0
                for step in range(length):
                    counter += uint64(1)
                    if count > CACHED:
                        prefetch(slopes, truths, counter)
                    now, drawn = float32(rate + step * rise), splitmix(counter)
                    propose(slopes, correlations, truths, energies, slope, sums, now, drawn)
                total += sums.sum() - (0.0 if back else energies.sum())
                means[word, stage + stages * back] = total / (length * LANES)
                if back:
                    continue
            records = 0
            for lane in range(LANES):
                ends[word, leg + 1, lane] = energies[lane]
                records += energies[lane] < record
            if records:
                record, best = energies.min(), uint64(energies.argmin())
                for bit in range(count):
                    states[word, bit] = truths[2 * bit + 1] >> best & uint64(1)


class ReplicaRuns:
    """A `Sampler`. A proposal that stays put counts as a step, and takes no work."""

    def __init__(self, problem: Problem) -> None:
        self._landscape = found = landscape(problem)
        self._origin, self._step_seconds = problem.energy_of(0), found.step_seconds
        self._moving = problem.state_bits / problem.upper_bound
        self.tolerance = (found.error + 1e-6) * found.unit + 4 * math.ulp(self._origin)
        self.frozen_beta = min(_FROZEN / found.quantum / found.unit, 1e300)
        self.setup_seconds = found.setup_seconds

    def seconds(self, steps: int, runs: int) -> float:
        proposals = self._landscape.variables + steps * self._moving
        return runs / LANES * (timing.TRACED_WORD + proposals * self._step_seconds)

    def _traced(self, pace: Pace, length: int, draw: Draw) -> Ends:
        found, words = self._landscape, -(-draw.runs // LANES)
        steps, betas = pace.stages(max(round(length * self._moving), min(length, 1)))
        rates = np.minimum(betas, self.frozen_beta) * (found.unit / math.log(2))
        counters = np.random.default_rng([draw.seed, length]).integers(
            2**64, size=words, dtype=uint64
        )
        stages = len(steps) - 1
        ends, means = np.empty((words, stages + 1, LANES)), np.zeros((words, 2 * stages))
        states = np.empty((words, found.variables), np.uint8)

        def work(start: int, stop: int) -> None:
            own, model = slice(start, stop), (found.slopes, found.correlations(), steps, rates)
            _anneal(*model, counters[own], draw.heated - start, ends[own], means[own], states[own])
            for energies in (ends[own], means[own]):
                energies *= found.unit
                energies += self._origin

        in_parallel(work, words)
        curves = (means[:, :stages], means[: draw.heated, stages:])
        return Ends(
            ends[:, -1].ravel(), trace=Trace(steps / self._moving, betas, ends, *curves, states)
        )

    def anneal(self, pace: Pace, lengths: Sequence[int], draw: Draw) -> list[Ends]:
        return [self._traced(pace, steps, draw) for steps in lengths]
