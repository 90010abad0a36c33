"""The power q' (L + G)^-1 q that currents q, fed into the chain's network, dissipate in it.

L is the Laplacian of `network`, and G a leak from each state to the ground. Conductances span a
hundred orders of magnitude, so no solver here ever subtracts one from another. Each takes a row
of weights, leaks and currents for each beta.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qusann import timing
from qusann.budget import Budget
from qusann.chain.network import Vector, inner, laplacian, pass_seconds, total_conductances
from qusann.problem.edges import neighbor_columns
from qusann.problem.neighborhoods import Line, Ring
from qusann.problem.problem import Problem

_ELIMINATED_STATES = 64
_TOLERANCE = 1e-4
# Passes that each beta pays for in advance, and what one costs beside a bare product.
_USUAL_PASSES = 12
_PASS_COST = 2


class NetworkSolver(NamedTuple):
    """`seconds` is the nominal time of one beta. `prepare` gives the function that solves."""

    seconds: float
    prepare: Callable[[Budget], Callable[[Vector, Vector, Vector], Vector]]


def _by_halving(closed: bool, weights: Vector, leaks: Vector, currents: Vector) -> Vector:
    """Cyclic reduction of a ring. A line is a ring with one link cut."""
    links = np.minimum(weights, np.roll(weights, -1, axis=1))
    links[:, -1] *= closed
    loads = np.stack([leaks, currents])
    power = np.zeros(len(weights))
    while links.shape[1] > 1:
        left, right, odd = links[:, ::2], links[:, 1::2], loads[..., 1::2]
        total = left + right + odd[0]
        shares = odd / total
        power += (shares[1] * odd[1]).sum(axis=1)
        loads = loads[..., ::2] + shares * left + np.roll(shares * right, 1, axis=2)
        links = left * right / total
    power += loads[1, :, 0] ** 2 / loads[0, :, 0]
    return power


def _by_elimination(problem: Problem, weights: Vector, leaks: Vector, currents: Vector) -> Vector:
    """Take out one state after another, as Grassmann, Taksar and Heyman do."""
    size = weights.shape[1]
    joined = np.zeros((size, size, 1))
    np.add.at(joined, (np.arange(size)[:, None], problem.neighbors), 1)
    links = joined * np.minimum(weights.T, weights.T[:, None])
    rows = np.concatenate([currents.T[:, None], leaks.T[:, None], links], axis=1)
    power = np.zeros(len(weights))
    for state in reversed(range(size)):
        row = rows[state, : state + 2]
        shares = row / row[1:].sum(axis=0)
        power += shares[0] * row[0]
        rows[:state, : state + 2] += shares[2:, None] * row
    return power


class _Level(NamedTuple):
    """Clusters of the nodes below, and one link for each two of them that touch.

    Link i of the level below is a part of the link `link_of[i]`. That is one past the last link if
    it lies inside a cluster.
    """

    cluster_of: NDArray[np.int64]
    size: int
    link_of: NDArray[np.int64]
    ends: NDArray[np.int64]


def _merged(cluster_of: NDArray[np.int64], ends: NDArray[np.int64]) -> _Level:
    """A rugged energy has a saddle on most edges. Unmerged, they would burden every level."""
    size, (one, other) = int(cluster_of.max()) + 1, cluster_of[ends]
    keys = np.where(one == other, size**2, np.minimum(one, other) * size + np.maximum(one, other))
    pairs, link_of = np.unique(keys, return_inverse=True)
    return _Level(cluster_of, size, link_of, np.stack(np.divmod(pairs[pairs < size**2], size)))


def _clusters(pointers: NDArray[np.int64]) -> NDArray[np.int64]:
    """Number the trees of a forest whose roots point at themselves, or in pairs at each other."""
    nodes = np.arange(len(pointers))
    pointers = np.where(pointers[pointers] == nodes, np.minimum(nodes, pointers), pointers)
    while not np.array_equal(further := pointers[pointers], pointers):
        pointers = further
    numbers: NDArray[np.int64] = np.cumsum(pointers == nodes) - 1
    return numbers[pointers]


def _totals(cluster_of: NDArray[np.int64], values: Vector) -> Vector:
    return np.asarray(np.bincount(cluster_of, values), float)


def _least(group_of: NDArray[np.int64], values: NDArray[np.int64], size: int) -> NDArray[np.int64]:
    least = np.full(size, np.iinfo(np.int64).max)
    np.minimum.at(least, group_of, values)
    return least


class _Basins:
    """Conjugate gradients, helped by a hierarchy of basins that serves every beta.

    The slow modes are nearly constant on basins. Without them in the preconditioner, the
    iteration would seem to have converged long before it met them.
    """

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        order = np.argsort(problem.energies, kind="stable")
        ranks = np.empty(len(order), np.int32)
        ranks[order] = np.arange(len(order))
        lowest = functools.reduce(
            np.minimum, (ranks[each] for each in neighbor_columns(problem)), ranks
        )
        basin_of = _clusters(order[lowest])
        found, basins = [], basin_of.astype(np.int32)
        for column in neighbor_columns(problem):
            (upper,) = np.nonzero((basins != basins[column]) & (ranks > ranks[column]))
            found.append(np.stack([upper, column[upper]]))
        # An edge between two basins conducts with the weight of its higher state, the saddle.
        ends = np.concatenate(found, axis=1)
        self._saddles = ends[0].copy()
        # No two links are equally high.
        heights = ranks[self._saddles] * np.int64(ends.shape[1]) + np.arange(ends.shape[1])
        self._levels: list[_Level] = []
        level = _merged(basin_of, ends)
        while count := level.ends.shape[1]:
            self._levels.append(level)
            heights = _least(level.link_of, heights, count + 1)[:count]
            # Each cluster joins the one across its lowest saddle, as in Boruvka's algorithm.
            rising = np.argsort(heights)
            places = np.tile(np.arange(count), 2)
            best = rising[_least(level.ends[:, rising].ravel(), places, level.size)]
            across = level.ends[:, best].sum(axis=0) - np.arange(level.size)
            level = _merged(_clusters(across), level.ends)

    def _preconditioner(self, weights: Vector, leaks: Vector) -> Callable[[Vector], Vector]:
        own = leaks + total_conductances(self._problem, weights)
        links, cuts = weights[self._saddles], []
        for level in self._levels:
            leaks = _totals(level.cluster_of, leaks)
            links = _totals(level.link_of, links)[: level.ends.shape[1]]
            cuts.append(leaks + sum(np.bincount(end, links, level.size) for end in level.ends))

        def spread(currents: Vector, depth: int) -> Vector | float:
            if depth == len(cuts):
                return float(currents.sum() / leaks.sum())
            cluster_of = self._levels[depth].cluster_of
            summed = _totals(cluster_of, currents)
            potentials: Vector = summed / cuts[depth] + spread(summed, depth + 1)
            return potentials[cluster_of]

        return lambda currents: currents / own + spread(currents, 0)

    def _power(self, weights: Vector, leaks: Vector, currents: Vector) -> float:
        outflow = laplacian(self._problem, weights)
        precondition = self._preconditioner(weights, leaks)
        direction = precondition(currents)
        power, left = 0.0, inner(currents, direction)
        passes = 0
        while left > _TOLERANCE * power:
            passes += 1
            if passes > _USUAL_PASSES:
                self._budget.spend(_PASS_COST * pass_seconds(self._problem))
            image = outflow(direction) + leaks * direction
            step = left / inner(direction, image)
            power += step * left
            currents = currents - step * image
            guess = precondition(currents)
            before, left = left, inner(currents, guess)
            direction = guess + left / before * direction
        return power

    def __call__(self, weights: Vector, leaks: Vector, currents: Vector) -> Vector:
        return np.array(list(map(self._power, weights, leaks, currents)))


def solver(problem: Problem) -> NetworkSolver:
    """The quickest for this neighborhood. Choosing builds no table of energies."""
    size = problem.size
    if isinstance(problem.neighborhood, Line | Ring):
        closed = isinstance(problem.neighborhood, Ring) and size > 2
        return NetworkSolver(
            timing.line_solve(size), lambda budget: functools.partial(_by_halving, closed)
        )
    if size <= _ELIMINATED_STATES:
        return NetworkSolver(
            timing.dense_solve(size), lambda budget: functools.partial(_by_elimination, problem)
        )
    seconds = _USUAL_PASSES * _PASS_COST * pass_seconds(problem)
    return NetworkSolver(seconds, functools.partial(_Basins, problem))
