"""Annealing runs on a sum of terms, compiled: sweeps in order, with the best state kept.

`graph` is a `Slopes` as plain tuples, which numba takes more quickly. Energies are whole numbers,
from that of the state 0. A flip is taken if it costs at most the temperature times an exponential
variate, which comes from a random place in the table `noise`. Run r writes states[r], energies[r].
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qusann.chain.incidence import Integers
from qusann.kernels.compiled import kernel
from qusann.kernels.lanes import LANES, add_where, filled
from qusann.kernels.splitmix import splitmix
from qusann.kernels.vectors import WIDTH, accepted, add_scaled, pay

# A sweep starts at one of so many places in the table of noise.
NOISE_PLACES = 4096

Floats = NDArray[np.float32]

_ONE, _PLACE = np.uint64(1), np.uint64(NOISE_PLACES - 1)
_ALL = np.uint64(2**64 - 1)
_LEAP = np.uint64(6364136223846793005)


@kernel
def anneal_one(
    graph: Any,
    origin: Integers,
    matrix: Integers,
    temperatures: Floats,
    noise: Floats,
    seed: int,
    states: NDArray[np.uint8],
    energies: NDArray[np.int64],
) -> None:
    """One replica that keeps its slopes, so that a rejected flip costs one comparison.

    `origin` has the slopes at the state 0, padded to a multiple of WIDTH. `matrix` is empty, or
    holds the pairs in rows of that length.
    """
    _, (starts, partners, weights), clauses, parities, spans, literals = graph
    clause_starts, clause_terms, clause_weights = clauses
    parity_starts, parity_terms, parity_weights = parities
    count, padded = np.uint64(states.shape[1]), len(origin)
    longer_terms = len(clause_terms) + len(parity_terms) > 0
    # A sign is 1 where the bit is 0.
    slopes, signs = origin.copy(), np.ones(states.shape[1], origin.dtype)
    coins = np.uint64(len(noise)) - count
    counter, energy = np.uint64(seed) << np.uint64(32), 0
    for run in range(len(states)):
        best, kept = 2**62, states[run]
        for sweep in range(-1, len(temperatures)):
            counter += _ONE
            place, temperature = splitmix(counter) & _PLACE, temperatures[sweep]
            if sweep < 0:
                # Flipping each bit with chance 1/2 makes any state a random one.
                place, temperature = coins, np.float32(1)
                for j in range(count):
                    counter += _ONE
                    noise[coins + np.uint64(j)] = np.inf if splitmix(counter) & _ONE else -np.inf
            for step in range(count):
                i = np.uint64(step)
                sign = signs[i]
                cost = slopes[i] * sign
                if np.float32(cost) > temperature * noise[place + i]:
                    continue
                if energy < best and cost > 0 and sweep >= 0:
                    best = energy
                    for j in range(count):
                        kept[np.uint64(j)] = signs[np.uint64(j)] < 0
                energy += cost
                signs[i] = -sign
                if len(matrix):
                    for at in range(0, padded, WIDTH):
                        add_scaled(slopes, at, matrix, np.int64(i) * padded + at, sign)
                else:
                    for entry in range(starts[i], starts[i + _ONE]):
                        slopes[np.uint64(partners[entry] >> 1)] += sign * weights[entry]
                if not longer_terms:
                    continue
                for entry in range(clause_starts[i], clause_starts[i + _ONE]):
                    term = np.uint64(clause_terms[entry])
                    false, last = 0, np.uint64(0)
                    for where in range(spans[term], spans[term + _ONE]):
                        literal = np.uint64(literals[where])
                        bit = literal >> _ONE
                        fails = (bit != i) & ((signs[bit] < 0) != (literal & _ONE))
                        false += fails
                        last = literal if fails else last
                    change = sign * clause_weights[entry]
                    if false == 1:
                        slopes[last >> _ONE] += change if last & _ONE else -change
                    elif false == 0:
                        for where in range(spans[term], spans[term + _ONE]):
                            literal = np.uint64(literals[where])
                            if literal >> _ONE != i:
                                slopes[literal >> _ONE] += change if literal & _ONE else -change
                for entry in range(parity_starts[i], parity_starts[i + _ONE]):
                    term = np.uint64(parity_terms[entry])
                    change = -parity_weights[entry]
                    for where in range(spans[term], spans[term + _ONE]):
                        change *= -1 if signs[np.uint64(literals[where] >> 1)] < 0 else 1
                    for where in range(spans[term], spans[term + _ONE]):
                        bit = np.uint64(literals[where] >> 1)
                        if bit != i:
                            slopes[bit] -= change * signs[bit]
        if energy < best:
            best = energy
            for j in range(count):
                kept[np.uint64(j)] = signs[np.uint64(j)] < 0
        energies[run] = best


@kernel
def anneal_many(
    graph: Any,
    temperatures: Floats,
    noise: Floats,
    seed: int,
    states: NDArray[np.uint8],
    energies: NDArray[np.int64],
) -> None:
    """A run is 64 replicas, one in each bit of a word. The best is looked for after each sweep."""
    biases, (starts, partners, weights), clauses, parities, spans, literals = graph
    clause_starts, clause_terms, clause_weights = clauses
    parity_starts, parity_terms, parity_weights = parities
    count = np.uint64(states.shape[1])
    # For each literal, the lanes in which it is true.
    truth = np.zeros(2 * states.shape[1], np.uint64)
    for step in range(states.shape[1]):
        truth[2 * step] = _ALL
    now = np.zeros(LANES, np.int64)
    counter = np.uint64(seed) << np.uint64(32)
    for run in range(len(states)):
        best, kept = 2**62, states[run]
        for sweep in range(-1, len(temperatures)):
            counter += _ONE
            random, temperature = splitmix(counter) | _ONE, temperatures[sweep]
            for step in range(count):
                i = np.uint64(step)
                word = truth[i + i + _ONE]
                truth[i + i] = truth[i + i + _ONE] = _ALL
                slopes = filled(biases[i])
                for entry in range(starts[i], starts[i + _ONE]):
                    slopes = add_where(slopes, truth[partners[entry]], weights[entry])
                for entry in range(clause_starts[i], clause_starts[i + _ONE]):
                    term, holds = np.uint64(clause_terms[entry]), _ALL
                    for where in range(spans[term], spans[term + _ONE]):
                        holds &= truth[literals[where]]
                    slopes = add_where(slopes, holds, clause_weights[entry])
                for entry in range(parity_starts[i], parity_starts[i + _ONE]):
                    term, holds = np.uint64(parity_terms[entry]), np.uint64(0)
                    for where in range(spans[term], spans[term + _ONE]):
                        holds ^= truth[literals[where]]
                    slopes = add_where(slopes, holds, parity_weights[entry])
                if sweep < 0:
                    counter += _ONE
                    flips = splitmix(counter)
                else:
                    random *= _LEAP
                    place = random >> np.uint64(48) & _PLACE
                    flips = accepted(slopes, word, noise, place, temperature)
                pay(now, slopes, word, flips)
                truth[i + i], truth[i + i + _ONE] = ~(word ^ flips), word ^ flips
            least = best
            for lane in range(LANES):
                least = min(least, now[lane])
            if least < best:
                best, lane = least, 0
                while now[lane] != least:
                    lane += 1
                for step in range(count):
                    i = np.uint64(step)
                    kept[i] = truth[i + i + _ONE] >> np.uint64(lane) & _ONE
        energies[run] = best
