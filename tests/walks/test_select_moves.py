"""The select walk under moves and with held rows: gate by gate, and bit by bit in its file."""

import numpy as np
import pytest
from move_checks import (
    Given,
    assert_is_the_chain,
    assert_right_on_random_bits,
    encoded,
    random_model,
    two_opt,
)
from select_checks import random_terms

from qusann.problem import generators
from qusann.problem.labs import Labs
from qusann.problem.neighborhoods import Exchange, Hypercube
from qusann.problem.problem import Problem
from qusann.walks.select import labels
from qusann.walks.select.option import Select

SLOW = pytest.mark.slow
MIXED = Given([([(0, 1), (2, 3)], [4]), ([], [0, 2]), ([], [1]), ([(3, 4)], []), ([], [1])])
SHORT = Given([([], [0]), ([(0, 1)], []), ([(2, 1)], []), ([(0, 1)], []), ([(3, 0)], [])])


def long_terms(size, number, seed=0):
    return random_terms(size, number, [1, 2, 3, 4], [1, -2, 3, 0.5], seed)


SMALL = {
    "rows": lambda: encoded(random_model(0, free=5, rows=4), Hypercube(), upper_bound=7.5),
    "exchange": lambda: Problem(long_terms(5, 12), Exchange(2)),
    "one-hot": lambda: encoded(random_model(1, [(2, 1), (3, 1)])),
    "groups and rows": lambda: encoded(random_model(2, [(3, 1), (3, 1)], free=1, rows=2)),
    "permutation": lambda: encoded(random_model(3, matrix=3)),
    "listed": lambda: Problem(long_terms(5, 12, 1), MIXED),
    "short listed": lambda: Problem(long_terms(4, 9, 2), SHORT),
    "listed and rows": lambda: encoded(random_model(4, free=5, rows=2), MIXED),
    "labs": lambda: Problem(Labs(), Exchange(2), 5),
    "rounded": lambda: Problem(generators.SherringtonKirkpatrick(), Exchange(2), 4),
}
QUICK = {("rows", "wide"), ("exchange", "narrow"), ("one-hot", "wide"), ("listed", "wide")}


@pytest.mark.parametrize(
    ("name", "workspace"),
    [
        pytest.param(name, workspace, marks=() if (name, workspace) in QUICK else SLOW)
        for at, name in enumerate(SMALL)
        for workspace in ("wide", "narrow")
        if (name, workspace) in QUICK or (at + (workspace == "wide")) % 2
    ],
)
def test_the_transition_is_the_metropolis_chain_and_its_own_inverse(name, workspace):
    problem = SMALL[name]()
    assert_is_the_chain(problem, Select(None, workspace).on(problem), beta=0.2)


@pytest.mark.parametrize("beta", [0, pytest.param(0.3, marks=SLOW)])
def test_swaps_with_two_labels_are_as_likely_as_other_moves(beta, monkeypatch):
    monkeypatch.setattr(labels, "_NUMBERED_ROWS", 2)
    problem = encoded(random_model(5, [(4, 2), (3, 2)], free=1, density=0.2), upper_bound=12)
    walk = Select().on(problem)
    assert len(walk._labels.indices) == 5
    assert_is_the_chain(problem, walk, beta)


def mixture(seed):
    """Every kind of move and of row, in random numbers."""
    random = np.random.default_rng(seed)
    groups = [(int(random.integers(2, 6)), 1)] * random.integers(4) + [(3, 1)] * random.integers(2)
    groups += [(int(size), 2) for size in random.choice([4, 14, 26], random.integers(3))]
    matrix, free = int(random.choice([0, 0, 3, 4])), int(random.choice([0, 0, 3]))
    free += 6 * (sum(size for size, _ in groups) + matrix < 3)
    density, rows = random.choice([0, 0.1, 1]), int(random.integers(4))
    model = random_model(seed, groups, matrix, free, rows, density, real=seed % 5 == 4 and not rows)
    return encoded(model, kind="squared" if seed % 4 == 3 and density else "linear")


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(s, marks=SLOW) for s in range(2, 14))])
def test_mixtures_on_random_bits(seed):
    problem = mixture(seed)
    walk = Select(None, "narrow" if seed % 3 == 1 else "wide").on(problem)
    assert_right_on_random_bits(problem, walk, lowered=problem.state_bits < 25)


LARGE = {
    "rows": lambda: encoded(
        random_model(0, free=60, rows=5, density=0.1, largest=500), Hypercube()
    ),
    "exchange": lambda: Problem(
        generators.SherringtonKirkpatrick(couplings="sign"), Exchange(40), 100
    ),
    "long terms": lambda: Problem(long_terms(100, 150), Exchange(70)),
    "jobs": lambda: encoded(random_model(1, [(5, 1)] * 20, rows=3, density=0.03)),
    "permutation": lambda: encoded(random_model(2, matrix=10, density=0.1)),
    "2-opt": lambda: encoded(random_model(3, matrix=10, rows=1, density=0.05), two_opt(10)),
    "2-opt and slack": lambda: encoded(
        random_model(4, matrix=4, rows=1, density=0.3), two_opt(4), "squared"
    ),
}


@SLOW
@pytest.mark.parametrize("workspace", ["wide", "narrow"])
@pytest.mark.parametrize("name", LARGE)
def test_large_problems_on_random_bits(name, workspace):
    problem = LARGE[name]()
    walk = Select(None, workspace).on(problem)
    assert_right_on_random_bits(problem, walk, 1000, lowered=name in ("rows", "long terms"))
