"""One proposed flip in 64 replicas at once, for kernels to inline.

The replicas of a word propose the same variable, and each accepts by a draw of its own. So each
follows the chain. `truths` has a word for each literal. On LABS the energy change comes from
`correlations`, whose row k holds each replica's C_k; for any other energy that array is empty.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from qusann import timing
from qusann.chain.incidence import Integers, Slopes, incidence
from qusann.chain.network import Vector
from qusann.kernels.acceptance import metropolis_flips
from qusann.kernels.compiled import inlined_on_arrays
from qusann.kernels.lanes import LANES, add_signed, add_where, filled, kept, load, store, store_row
from qusann.problem.labs import Labs
from qusann.problem.problem import Problem
from qusann.problem.terms import Term, Terms

Words = NDArray[np.uint64]

_ALL = uint64(2**64 - 1)
_ONE = uint64(1)


class Landscape(NamedTuple):
    """An energy as kernels see it: in `unit`s, from that of the state 0, in steps of `quantum`.

    A sampled energy is within `error` units of the true one.
    """

    slopes: Slopes
    unit: float
    quantum: int
    error: float
    is_labs: bool
    setup_seconds: float

    @property
    def variables(self) -> int:
        return len(self.slopes.biases)

    @property
    def step_seconds(self) -> float:
        """The nominal time of one proposal to the replicas of one word."""
        slopes = self.slopes
        if self.is_labs:
            return timing.labs_word_step(self.variables)
        longer = np.concatenate([slopes.clauses.entries, slopes.parities.entries])
        additions = (len(slopes.pairs.entries) + len(longer)) * slopes.biases.itemsize / 4
        literals = float(np.diff(slopes.spans)[longer].sum())
        return timing.word_step(self.variables, additions, literals)

    def correlations(self) -> Integers:
        return np.empty((self.variables * self.is_labs, LANES), self.slopes.biases.dtype)


def landscape(problem: Problem) -> Landscape:
    """For an energy made of terms. Those of LABS are never listed."""
    if isinstance(problem.energy, Labs):
        # Slopes of the right size and type, which are not read.
        fields = tuple(Term(1.0, (bit,), (True,)) for bit in range(problem.state_bits))
        return Landscape(incidence(Terms(fields, ("",) * len(fields))).slopes, 1.0, 4, 0.0, True, 0)
    if (terms := problem.terms) is None:
        raise TypeError("only an energy made of terms can be sampled")
    whole, count = incidence(terms), len(terms.terms)
    # Each weight that is not whole is off by up to half a unit, in either direction.
    error = 0.0 if terms.scale and whole.unit == 1 / terms.scale else 2 * count**0.5
    return Landscape(
        whole.slopes, whole.unit, whole.quantum, error, False, timing.LISTED_TERM * count
    )


@inlined_on_arrays
def _term_slope(slopes: Slopes, truths: Words, bit: np.uint64, out: Integers) -> None:
    truths[bit + bit] = truths[bit + bit + _ONE] = _ALL
    sums = filled(slopes.biases[bit])
    starts, entries, weights = slopes.pairs
    for entry in range(starts[bit], starts[bit + _ONE]):
        sums = add_where(sums, truths[entries[entry]], weights[entry])
    spans, literals = slopes.spans, slopes.literals
    starts, entries, weights = slopes.clauses
    for entry in range(starts[bit], starts[bit + _ONE]):
        holds = _ALL
        for place in range(spans[entries[entry]], spans[entries[entry] + _ONE]):
            holds &= truths[literals[place]]
        sums = add_where(sums, holds, weights[entry])
    starts, entries, weights = slopes.parities
    for entry in range(starts[bit], starts[bit + _ONE]):
        holds = uint64(0)
        for place in range(spans[entries[entry]], spans[entries[entry] + _ONE]):
            holds ^= truths[literals[place]]
        sums = add_where(sums, holds, weights[entry])
    store(sums, out)


@inlined_on_arrays
def _labs_slope(correlations: Integers, truths: Words, spin: np.int64, out: Integers) -> None:
    """4 sum of (s_(j+k) + s_(j-k)) C_k - 4 s_j sum of (s_(j+k) + s_(j-k))^2."""
    size, ones = len(correlations), truths[uint64(2 * spin + 1)]
    both = min(spin, size - 1 - spin)
    sums = add_where(filled(out.dtype.type(size - 1 - 2 * both)), ones, 2 * (2 * both + 1 - size))
    for lag in range(1, both + 1):
        above, below = truths[uint64(2 * (spin + lag) + 1)], truths[uint64(2 * (spin - lag) + 1)]
        row, alike = load(correlations, lag), ~(above ^ below)
        sums = add_signed(add_signed(sums, above, row), below, row)
        sums = add_where(add_where(sums, alike & ones, -4), alike & ~ones, 4)
    side = 1 if both == spin else -1
    for lag in range(both + 1, size - both):
        sums = add_signed(
            sums, truths[uint64(2 * (spin + side * lag) + 1)], load(correlations, lag)
        )
    twice = add_signed(sums, _ALL, sums)
    store(add_signed(twice, _ALL, twice), out)


@inlined_on_arrays
def _slope(
    slopes: Slopes, correlations: Integers, truths: Words, bit: np.uint64, out: Integers
) -> None:
    """E(x_bit = 1) - E(x_bit = 0) in each lane. It may spoil both literals of `bit`."""
    if len(correlations):
        _labs_slope(correlations, truths, np.int64(bit), out)
    else:
        _term_slope(slopes, truths, bit, out)


@inlined_on_arrays
def _flip(
    correlations: Integers, truths: Words, bit: np.uint64, ones: np.uint64, flips: np.uint64
) -> None:
    """`ones` are the values of `bit` before the `flips`."""
    spin = np.int64(bit)
    for other in range(len(correlations) if flips else 0):
        if other != spin:
            unlike, lag = ones ^ truths[uint64(2 * other + 1)], abs(other - spin)
            row = add_where(load(correlations, lag), flips & unlike, 2)
            store_row(add_where(row, flips & ~unlike, -2), correlations, lag)
    truths[bit + bit], truths[bit + bit + _ONE] = ~(ones ^ flips), ones ^ flips


@inlined_on_arrays
def place(
    slopes: Slopes,
    correlations: Integers,
    truths: Words,
    energies: Vector,
    slope: Integers,
    ones: Words,
) -> None:
    """Put the replicas in the states `ones`, and find their energies on the way from state 0."""
    truths[::2], truths[1::2], energies[:] = _ALL, 0, 0
    for lag in range(len(correlations)):
        correlations[lag, :] = len(correlations) - lag
    for bit in range(len(ones)):
        _slope(slopes, correlations, truths, uint64(bit), slope)
        _flip(correlations, truths, uint64(bit), uint64(0), ones[bit])
        for lane in range(LANES):
            energies[lane] += slope[lane] if ones[bit] >> uint64(lane) & _ONE else 0


@inlined_on_arrays
def proposed(slopes: Slopes, drawn: np.uint64) -> np.uint64:
    return (drawn >> uint64(32)) * uint64(len(slopes.biases)) >> uint64(32)


@inlined_on_arrays
def propose(
    slopes: Slopes,
    correlations: Integers,
    truths: Words,
    energies: Vector,
    slope: Integers,
    sums: Vector,
    rate: np.float32,
    drawn: np.uint64,
) -> None:
    """One Metropolis step at beta = rate ln 2. The new energies are added to `sums`."""
    bit = proposed(slopes, drawn)
    ones = truths[bit + bit + _ONE]
    _slope(slopes, correlations, truths, bit, slope)
    zeros = filled(slope.dtype.type(0))
    changes = add_signed(zeros, ~ones, load(slope, 0))
    flips = metropolis_flips(changes, rate, drawn)
    store(kept(changes, flips), slope)
    for lane in range(LANES):
        energies[lane] += slope[lane]
        sums[lane] += energies[lane]
    _flip(correlations, truths, bit, ones, flips)
