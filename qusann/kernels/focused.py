"""Focused local search for clauses, by the rule of probSAT (Balint and Schoening).

A step takes a random broken clause, and flips one of its variables. The chance of each falls with
its damage, the weight of the clauses that hold by that variable alone.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qusann.kernels.compiled import inlined_on_arrays, kernel
from qusann.kernels.splitmix import splitmix

Numbers = NDArray[np.uint32]
_Plain = tuple[Numbers, Numbers, Numbers, Numbers, NDArray[np.int64], NDArray[np.int32]]

# A clause's word counts its true literals in its low bits, and sums their variables above those.
# So where one literal is true, the word names it.
_COUNT_BITS = 15
LONGEST_CLAUSE = 2**_COUNT_BITS - 1
_SHIFT, _COUNT = np.uint32(_COUNT_BITS), np.uint32(LONGEST_CLAUSE)
_ONE, _HALF = np.uint64(1), np.uint64(32)
# The damage of a clause is its weight over a light clause's, from 1 to this.
_HEAVIEST = 16
_DAMAGES = 4096
# Good bases for the two laws of `chances`, before any tuning.
USUAL_BASES = (3.0, 2.3)


class ClauseArrays(NamedTuple):
    """Literal 2 v + b holds if bit v is b. `holders` lists the clauses of each literal in turn."""

    spans: Numbers
    literals: Numbers
    holder_spans: Numbers
    holders: Numbers
    weights: NDArray[np.int64]
    damages: NDArray[np.int32]

    @property
    def plain(self) -> _Plain:
        """numba takes far longer to find the type of a named tuple, at each call."""
        return self[:]

    @classmethod
    def of(
        cls, clauses: Sequence[Sequence[int]], weights: Sequence[int], state_bits: int
    ) -> "ClauseArrays":
        """From clauses as DIMACS writes them, each of distinct variables, and weights above 0."""
        sizes = np.array([len(clause) for clause in clauses], np.int64)
        signed = np.fromiter(itertools.chain.from_iterable(clauses), np.int64)
        literals = 2 * (np.abs(signed) - 1) + (signed > 0)
        holders = np.repeat(np.arange(len(sizes)), sizes)[np.argsort(literals, kind="stable")]
        counts = np.bincount(literals, minlength=2 * state_bits)
        whole = np.array(weights, np.int64)
        light = np.quantile(whole, 0.1) if len(whole) else 1.0
        return cls(
            spans=np.cumsum([0, *sizes]).astype(np.uint32),
            literals=literals.astype(np.uint32),
            holder_spans=np.cumsum([0, *counts]).astype(np.uint32),
            holders=holders.astype(np.uint32),
            weights=whole,
            damages=np.clip(np.round(whole / light), 1, _HEAVIEST).astype(np.int32),
        )


def chances(base: float, power_law: bool) -> NDArray[np.float64]:
    """The relative chance of each damage d: base^-d, or else (1 + d)^-base."""
    damages = np.arange(_DAMAGES)
    logarithms = base * np.log1p(damages) if power_law else damages * np.log(base)
    table: NDArray[np.float64] = np.exp(-np.minimum(logarithms, 600))
    return table


@inlined_on_arrays
def _word(variable: np.uint32) -> np.uint32:
    return np.uint32((variable << _SHIFT) + np.uint32(1))


@inlined_on_arrays
def _add(
    words: Numbers, holders: Numbers, step: np.uint32, most: int, touched: Numbers
) -> np.uint64:
    """Add `step` to the words, and list the clauses that then have at most `most` true literals.

    Few do, and at random, so a branch here would often be mispredicted.
    """
    count = np.uint64(0)
    for clause in holders:
        words[clause] = word = np.uint32(words[clause] + step)
        touched[count] = clause
        count += np.uint64((word & _COUNT) <= most)
    return count


@kernel
def focused_search(
    arrays: _Plain,
    table: NDArray[np.float64],
    flips: int,
    stops: bool,
    seed: int,
    states: NDArray[np.uint8],
    energies: NDArray[np.int64],
) -> None:
    """Each run's best state and its broken weight. If `stops`, a run ends once that is 0."""
    spans, literals, holder_spans, holders, weights, damages = arrays
    count, size = states.shape[1], len(weights)
    words, touched = np.empty(size, np.uint32), np.empty(size + 1, np.uint32)
    broken, places = np.empty(size, np.uint32), np.empty(size, np.uint32)
    bits, damage = np.empty(count, np.uint8), np.empty(count, np.int32)
    # The variables that may differ from the best state. To copy all would take time n a flip.
    moved, has_moved = np.empty(count, np.uint32), np.empty(count, np.bool_)
    sums = np.empty(count, np.float64)
    counter = np.uint64(seed) << _HALF
    for run in range(len(states)):
        words[:], damage[:], has_moved[:] = 0, 0, False
        for v in range(count):
            counter += _ONE
            states[run, v] = bits[v] = splitmix(counter) & _ONE
            true, step = 2 * v + bits[v], _word(np.uint32(v))
            for clause in holders[holder_spans[true] : holder_spans[true + 1]]:
                words[clause] += step
        unmet = energy = movers = 0
        for c in range(size):
            if words[c] & _COUNT == 0:
                broken[unmet], places[c] = c, unmet
                unmet, energy = unmet + 1, energy + weights[c]
            elif words[c] & _COUNT == 1:
                damage[words[c] >> _SHIFT] += damages[c]
        best = energy
        for _ in range(flips):
            counter += _ONE
            random = splitmix(counter)
            if unmet:
                clause = broken[((random >> _HALF) * np.uint64(unmet)) >> _HALF]
                own, total = literals[spans[clause] : spans[clause + 1]], 0.0
                for at in range(len(own)):
                    total += table[min(damage[own[at] >> 1], len(table) - 1)]
                    sums[at] = total
                drawn, chosen = total * np.uint32(random) * 2.0**-32, 0
                for at in range(len(own) - 1):
                    chosen += sums[at] <= drawn
                variable = np.uint32(own[chosen] >> 1)
            elif stops:
                break
            else:
                # Runs are timed as having one length, so one that has succeeded goes on.
                variable = np.uint32(random % np.uint64(count))
            bits[variable] ^= 1
            true, step = 2 * np.int64(variable) + bits[variable], _word(variable)
            gaining = holders[holder_spans[true] : holder_spans[true + 1]]
            for clause in touched[: _add(words, gaining, step, 2, touched)]:
                if words[clause] & _COUNT == 2:
                    damage[np.uint32(words[clause] - step) >> _SHIFT] -= damages[clause]
                else:
                    damage[variable] += damages[clause]
                    unmet, energy = unmet - 1, energy - weights[clause]
                    last = broken[unmet]
                    broken[places[clause]], places[last] = last, places[clause]
            losing = holders[holder_spans[true ^ 1] : holder_spans[(true ^ 1) + 1]]
            for clause in touched[: _add(words, losing, np.uint32(-np.int64(step)), 1, touched)]:
                if words[clause] & _COUNT:
                    damage[words[clause] >> _SHIFT] += damages[clause]
                else:
                    damage[variable] -= damages[clause]
                    broken[unmet], places[clause] = clause, unmet
                    unmet, energy = unmet + 1, energy + weights[clause]
            if not has_moved[variable]:
                has_moved[variable], moved[movers] = True, variable
                movers += 1
            if energy < best:
                for each in moved[:movers]:
                    states[run, each], has_moved[each] = bits[each], False
                best, movers = energy, 0
        energies[run] = best


def is_satisfied_within(flips: int, clauses: Sequence[Sequence[int]], state_bits: int) -> bool:
    """Whether one seeded run finds a solution. The power law suits short clauses."""
    arrays, short = ClauseArrays.of(clauses, [1] * len(clauses), state_bits), len(clauses[0]) < 4
    states, broken = np.empty((1, state_bits), np.uint8), np.empty(1, np.int64)
    focused_search(arrays.plain, chances(USUAL_BASES[short], short), flips, True, 0, states, broken)
    return not broken[0]
