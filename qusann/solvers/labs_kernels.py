"""Annealing and tabu search on LABS, compiled. A proposal takes time N.

With u_k = s_j (s_(j+k) + s_(j-k)), flipping s_j turns C_k into C_k - 2 u_k. `sums[k - 1]` is C_k.
`spins` holds the sequence, zeros, the sequence reversed, and zeros again.
"""

import numpy as np
from numpy.typing import NDArray

from qusann.kernels.compiled import inlined, kernel
from qusann.kernels.splitmix import splitmix
from qusann.kernels.vectors import WIDTH, add_scaled, overlap
from qusann.solvers.sweeps import NOISE_PLACES, Floats

Whole = NDArray[np.int32]

_ONE = np.uint64(1)


@inlined
def _arrays(count: int) -> tuple[Whole, Whole]:
    lags = (count + WIDTH - 2) // WIDTH * WIDTH
    return np.zeros(2 * (count + lags), np.int32), np.zeros(lags, np.int32)


@kernel
def _random_start(spins: Whole, sums: Whole, count: int, counter: np.uint64) -> int:
    """Returns the energy."""
    for j in range(count):
        spin = 1 if splitmix(counter + np.uint64(j)) & _ONE else -1
        spins[j] = spins[2 * count + len(sums) - 1 - j] = spin
    energy = 0
    for at in range(len(sums)):
        sums[at] = 0
    for j in range(count):
        for at in range(0, len(sums), WIDTH):
            add_scaled(sums, at, spins, j + 1 + at, spins[j])
    for at in range(len(sums)):
        energy += sums[at] * sums[at]
    return energy


@inlined
def _cost(spins: Whole, sums: Whole, count: int, j: int) -> int:
    total, behind = 0, 2 * count + len(sums) - j
    for at in range(0, len(sums), WIDTH):
        total += overlap(spins, j + 1 + at, behind + at, sums, at, spins[j])
    return 4 * total


@inlined
def _flip(spins: Whole, sums: Whole, count: int, j: int) -> None:
    spin, behind = -spins[j], 2 * count + len(sums) - j
    for at in range(0, len(sums), WIDTH):
        add_scaled(sums, at, spins, j + 1 + at, 2 * spin)
        add_scaled(sums, at, spins, behind + at, 2 * spin)
    spins[j] = spins[behind - 1] = spin


@kernel
def anneal_labs(
    temperatures: Floats,
    noise: Floats,
    seed: int,
    states: NDArray[np.uint8],
    energies: NDArray[np.int64],
) -> None:
    count = states.shape[1]
    spins, sums = _arrays(count)
    counter = np.uint64(seed) << np.uint64(32)
    for run in range(len(states)):
        best = energy = _random_start(spins, sums, count, counter)
        counter += np.uint64(count)
        for i in range(count):
            states[run, i] = spins[i] > 0
        for temperature in temperatures:
            place = np.int64(splitmix(counter) % np.uint64(NOISE_PLACES))
            counter += _ONE
            for j in range(count):
                cost = _cost(spins, sums, count, j)
                if cost <= temperature * noise[place + j]:
                    _flip(spins, sums, count, j)
                    energy += cost
                    if energy < best:
                        best = energy
                        for i in range(count):
                            states[run, i] = spins[i] > 0
        energies[run] = best


@kernel
def tabu_labs(
    moves: int, tenure: int, seed: int, states: NDArray[np.uint8], energies: NDArray[np.int64]
) -> None:
    """Each move is the best flip that is not tabu, or that leads to a new lowest energy.

    A flipped spin is then tabu for `tenure` to 2 `tenure` moves, which must leave one spin free.
    """
    count = states.shape[1]
    spins, sums = _arrays(count)
    free_at = np.zeros(count, np.int64)
    counter, move = np.uint64(seed) << np.uint64(32), 0
    for run in range(len(states)):
        best = energy = _random_start(spins, sums, count, counter)
        counter += np.uint64(count)
        move += 2 * tenure
        for i in range(count):
            states[run, i] = spins[i] > 0
        for _ in range(moves):
            least, chosen = 2**62, 0
            for j in range(count):
                cost = _cost(spins, sums, count, j)
                better = (cost < least) & ((free_at[j] <= move) | (energy + cost < best))
                least, chosen = (cost if better else least), (j if better else chosen)
            _flip(spins, sums, count, chosen)
            energy += least
            move += 1
            free_at[chosen] = move + tenure + np.int64(splitmix(counter) % np.uint64(tenure + 1))
            counter += _ONE
            if energy < best:
                best = energy
                for i in range(count):
                    states[run, i] = spins[i] > 0
        energies[run] = best
