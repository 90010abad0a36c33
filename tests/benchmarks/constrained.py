"""Seeded models with constraints, small enough to simulate. Each maker takes a size and a seed."""

import itertools

import dimod
import numpy as np

import qusann
from qusann.problem.adapters import adapt
from qusann.problem.encodings import Encoding
from qusann.problem.neighborhoods import Feasible, Hypercube
from qusann.problem.problem import Problem


def _model(size, objective, rows):
    """`objective` has a weight for each tuple of bits. A row is (factors by bit, sense, side)."""
    model = dimod.ConstrainedQuadraticModel()
    model.add_variables("BINARY", size)
    model.set_objective([(*map(int, bits), int(weight)) for bits, weight in objective.items()])
    for factors, sense, side in rows:
        model.add_constraint([(int(bit), int(w)) for bit, w in factors.items()], sense, int(side))
    return adapt(model)[1]


def _each(weights):
    return {(bit,): weight for bit, weight in enumerate(weights)}


def _pairs(size, share, random):
    return [pair for pair in itertools.combinations(range(size), 2) if random.random() < share]


def _ones(bits, number=1):
    return dict.fromkeys(bits, 1), "==", number


def _capacity(size, random):
    weights = random.integers(5, 40, size)
    return dict(enumerate(weights)), "<=", weights.sum() * 2 // 5


def _matrix(size):
    bits = np.arange(size * size).reshape(size, size)
    return bits, [*map(_ones, bits), *map(_ones, bits.T)]


def knapsack(size, seed, rows=1):
    random = np.random.default_rng(seed)
    values = _each(-random.integers(5, 40, size))
    return _model(size, values, [_capacity(size, random) for _ in range(rows)])


def three_knapsacks(size, seed):
    return knapsack(size, seed + 50, rows=3)


def quadratic_knapsack(size, seed):
    random = np.random.default_rng(seed)
    values = {pair: -random.integers(1, 15) for pair in _pairs(size, 0.4, random)}
    return _model(size, values | _each(-random.integers(1, 20, size)), [_capacity(size, random)])


def covering(size, seed):
    """Each row needs two of its six sets."""
    random = np.random.default_rng(seed)
    rows = [(dict.fromkeys(random.permutation(size)[:6], 1), ">=", 2) for _ in range(size // 2)]
    return _model(size, _each(random.integers(5, 30, size)), rows)


def equation(size, seed):
    """A random choice of the items meets the equation."""
    random = np.random.default_rng(seed)
    weights = random.integers(1, 16, size)
    row = dict(enumerate(weights)), "==", weights[random.permutation(size)[: size // 2]].sum()
    return _model(size, _each(random.integers(-20, 21, size)), [row])


def portfolio(size, seed):
    random = np.random.default_rng(seed)
    risks = {pair: random.integers(-6, 12) for pair in _pairs(size, 1, random)}
    returns = _each(-random.integers(5, 25, size))
    return _model(size, risks | returns, [_ones(range(size), size // 3)])


def bisection(size, seed):
    random, cut = np.random.default_rng(seed), _each([0] * size)
    for one, other in _pairs(size, 0.4, random):
        weight = random.integers(1, 6)
        cut[one, other] = -2 * weight
        cut[one,] += weight
        cut[other,] += weight
    return _model(size, cut, [_ones(range(size), size // 2)])


def colouring(nodes, seed):
    """With three colours, which have a price at each node."""
    random = np.random.default_rng(seed)
    clashes = {(3 * a + c, 3 * b + c): 6 for a, b in _pairs(nodes, 0.5, random) for c in range(3)}
    groups = [_ones(range(3 * node, 3 * node + 3)) for node in range(nodes)]
    return _model(3 * nodes, clashes | _each(random.integers(0, 5, 3 * nodes)), groups)


def jobs(number, seed):
    """Each goes to one of three machines. Dealing them out in turn fits the capacities."""
    random, bits = np.random.default_rng(seed), np.arange(3 * number).reshape(number, 3)
    times = random.integers(3, 12, bits.shape)
    loads = [
        (dict(zip(bits[:, m], times[:, m], strict=True)), "<=", times[m::3, m].sum() + 2)
        for m in range(3)
    ]
    return _model(bits.size, _each(random.integers(1, 25, bits.size)), [*map(_ones, bits), *loads])


def quadratic_assignment(size, seed):
    random, (bits, rows) = np.random.default_rng(seed), _matrix(size)
    places = random.integers(0, 6, (size, 2))
    costs = {
        (bits[one, here], bits[other, there]): flow * abs(places[here] - places[there]).sum()
        for one, other in _pairs(size, 0.6, random)
        for flow in [random.integers(1, 6)]
        for here, there in itertools.permutations(range(size), 2)
    }
    return _model(bits.size, costs, rows)


def tour(size, seed):
    """Row t says which city is visited at time t. City 0 is the start, and has no column."""
    random, (bits, rows) = np.random.default_rng(seed), _matrix(size)
    places = random.random((size + 1, 2))
    way = np.rint(40 * np.linalg.norm(places - places[:, None], axis=2))
    costs = {(bits[time, city],): way[0, city + 1] for time in (0, -1) for city in range(size)}
    for time, (here, there) in itertools.product(
        range(size - 1), itertools.permutations(range(size), 2)
    ):
        costs[bits[time, here], bits[time + 1, there]] = way[here + 1, there + 1]
    return _model(bits.size, costs, rows)


class TwoOpt:
    """Reverse a stretch of the tour."""

    def moves(self, variables):
        rows = np.reshape(variables, (round(len(variables) ** 0.5), -1)).tolist()
        return [
            qusann.Move(
                swap=[
                    pair
                    for inward in range((last - first + 1) // 2)
                    for pair in zip(rows[first + inward], rows[last - inward], strict=True)
                ]
            )
            for first, last in itertools.combinations(range(len(rows)), 2)
        ]


class ShiftOrFlip:
    """Flip one item, or exchange two that are next to each other."""

    def moves(self, variables):
        swaps = [qusann.Move(swap=[pair]) for pair in itertools.pairwise(variables)]
        return [*(qusann.Move(flip=[name]) for name in variables), *swaps]


def _problems(families):
    for name, (make, sizes, neighborhood) in families.items():
        for seed, size in enumerate(sizes):
            # Some of these weights are too low to keep the minimum, as tuned ones often are.
            encoding = Encoding("linear", (1.5, 3.0, 6.0)[seed], relative=True)
            yield name, Problem(make(size, seed), neighborhood, encoding=encoding)


def linear_problems():
    """Each family's name with each of its problems: single flips, and linear penalties."""
    families = {
        "knapsack": knapsack,
        "three knapsacks": three_knapsacks,
        "quadratic knapsack": quadratic_knapsack,
        "covering": covering,
        "one equation": equation,
        "portfolio": portfolio,
    }
    sized = {name: (make, (13, 12, 11), Hypercube()) for name, make in families.items()}
    return _problems(sized | {"jobs": (jobs, (4, 4, 4), Hypercube())})


def moving_problems():
    """The same for moves of several bits, on 495 to 5,040 states."""
    return _problems(
        {
            "portfolio, exchanges": (portfolio, (14, 13, 12), Feasible()),
            "bisection, exchanges": (bisection, (12, 12, 12), Feasible()),
            "colouring, one-hot": (colouring, (7, 7, 6), Feasible()),
            "jobs, one-hot": (jobs, (7, 6, 6), Feasible()),
            "assignment, row swaps": (quadratic_assignment, (7, 6, 6), Feasible()),
            "tour, 2-opt": (tour, (7, 6, 6), TwoOpt()),
            "knapsack, own moves": (knapsack, (12, 11, 10), ShiftOrFlip()),
        }
    )
