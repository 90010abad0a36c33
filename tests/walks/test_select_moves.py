"""The select walk under moves and with held rows: gate by gate, and bit by bit in its file."""

from collections import Counter, defaultdict

import numpy as np
import pytest
from circuits import Sum, english, packed, run_file_on_bits
from move_checks import (
    Given,
    assert_is_the_chain,
    assert_right_on_random_bits,
    encoded,
    model_of,
    random_model,
    two_opt,
    unpacked,
)
from select_checks import random_terms

from qusann import QusannError
from qusann.circuit.blocks import BlockCircuit
from qusann.circuit.counts import count
from qusann.circuit.expansion import expand
from qusann.circuit.lowering import to_toffoli_basis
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
QUICK |= {("rows", "shallow"), ("one-hot", "shallow")}


@pytest.mark.parametrize(
    ("name", "workspace"),
    [
        pytest.param(name, workspace, marks=() if (name, workspace) in QUICK else SLOW)
        for at, name in enumerate(SMALL)
        for workspace in ("wide", "narrow", "shallow")
        if (name, workspace) in QUICK or (at + (workspace == "wide")) % 2
    ],
)
def test_the_transition_is_the_metropolis_chain_and_its_own_inverse(name, workspace):
    problem = SMALL[name]()
    assert_is_the_chain(problem, Select(None, workspace).on(problem), beta=0.2)


def test_swaps_with_two_labels_are_as_likely_as_other_moves(monkeypatch):
    monkeypatch.setattr(labels, "_NUMBERED_ROWS", 2)
    problem = encoded(random_model(5, [(4, 2), (3, 2)], free=1, density=0.2), upper_bound=12)
    walk = Select().on(problem)
    assert len(walk._labels.indices) == 5
    assert_is_the_chain(problem, walk, beta=0)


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
    if seed % 2:
        walk = Select(None, "shallow").on(problem)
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
@pytest.mark.parametrize("workspace", ["wide", "narrow", "shallow"])
@pytest.mark.parametrize("name", LARGE)
def test_large_problems_on_random_bits(name, workspace):
    problem = LARGE[name]()
    walk = Select(None, workspace).on(problem)
    assert_right_on_random_bits(problem, walk, 1000, lowered=name in ("rows", "long terms"))


@pytest.mark.parametrize(
    ("real", "penalty", "rounds"),
    [(True, 0.003, True), (False, 2**0.5, True), (False, 1.5 * 2**-20, False)],
)
def test_rounded_weights_of_terms_and_rows_make_one_energy(real, penalty, rounds):
    """It is the one that is simulated, and it is near the true one."""
    model = random_model(2, [(3, 1)], free=4, rows=2, density=0.3, largest=300, real=real)
    problem = encoded(model, penalty=penalty)
    walk = Select().on(problem)
    assert bool(walk.notes) == rounds
    seen = walk._energies()
    assert np.ptp(seen - problem.energies) <= rounds * 0.04 * np.ptp(problem.energies)

    def energies(states):
        return seen[[problem.states.index_of(state) for state in packed(states)]]

    assert_right_on_random_bits(problem, walk, 100, lowered=False, energies=energies)


@pytest.mark.parametrize("rows", [[], [({0: 2, 1: 3, 2: 4, 3: 5, 4: 1}, 5, 8)]])
def test_a_model_without_an_objective(rows):
    problem = encoded(model_of(5, {}, [({0: 1, 1: 1}, 1, 1), *rows]))
    assert_right_on_random_bits(problem, Select().on(problem), 50, lowered=False)


@SLOW
def test_every_exchange_of_a_hundred_variables_has_two_labels():
    problem = Problem(generators.RegularMaxCut(3), Exchange(30), 100)
    walk, (state,) = Select().on(problem), problem.states.random_bits(np.random.default_rng(0), 1)
    (one, _), (other, _) = walk._labels.indices
    first, second = np.divmod(np.arange(100 * 99), 99)
    label = [*(first >> at & 1 for at in range(7)), *(second >> at & 1 for at in range(7))]
    assert other.stop == one.start + len(label) == walk._labels.moving
    bits = defaultdict(int, enumerate(packed([*np.outer(state, first >= 0), *label, first >= 0])))
    there = english(walk._change.take_out, walk.qubits)
    run_file_on_bits(there, bits, len(first))
    bits[walk._held] ^= bits[walk._change.changing]
    run_file_on_bits("\n".join(reversed(there.splitlines())), bits, len(first))
    images = packed(np.array([unpacked(bits[bit], len(first)) for bit in range(100)]).T)
    assert Counter(images) == Counter(
        2 * [move.applied(*packed([state])) for move in problem.moves]
    )


@SLOW
@pytest.mark.parametrize(
    ("make", "most"),
    [
        (lambda: Problem(generators.RegularMaxCut(3), Exchange(1000), 2000), 2.5),
        (lambda: encoded(random_model(0, [(5, 1)] * 12, density=0.15)), 2.5),
        (lambda: encoded(random_model(0, matrix=8, density=0.7)), 5),
    ],
)
def test_a_half_step_costs_a_few_flips(make, most):
    problem = make()
    flips = Problem(Sum(problem.state_bits, problem.terms.terms), Hypercube())

    def toffolis(problem):
        walk = Select().on(problem)
        step = expand(BlockCircuit(walk.half_steps([0.5]), walk.qubits), 9, lookup=True)
        return count(to_toffoli_basis(step).root).measured_toffolis

    assert toffolis(flips) < toffolis(problem) <= most * toffolis(flips)


@pytest.mark.parametrize(
    ("penalty", "message"),
    [(1e12, "has the limit 58; use smaller whole numbers"), (1e-20, "energy.penalty is too small")],
)
def test_a_sum_of_too_many_digits_is_refused(penalty, message):
    problem = encoded(random_model(0, free=6, rows=1, largest=10**9), Hypercube(), penalty=penalty)
    with pytest.raises(QusannError, match=message):
        Select().on(problem)


def test_too_large_a_sum_is_refused_before_the_terms_are_made(monkeypatch):
    monkeypatch.setattr(Labs, "terms", lambda *_: pytest.fail("the terms were made"))
    with pytest.raises(QusannError, match="needs a sum of size at least"):
        Select().check(Problem(Labs(), Exchange(100), 200))
