"""The marking, bit by bit: in the written file, and with its clean ANDs."""

from collections import defaultdict

import gate_simulator as gates
import numpy as np
import pytest
from circuits import (
    Sum,
    assert_counts_are_the_files,
    decimals,
    english,
    examples,
    irrationals,
    packed,
    run_file_on_bits,
    run_on_bits,
    sums,
    tables,
)
from hypothesis import given
from hypothesis import strategies as st

from qusann.circuit.blocks import BlockCircuit
from qusann.circuit.counts import count
from qusann.circuit.lowering import to_toffoli_basis
from qusann.methods.amplification.marking import marking
from qusann.methods.amplification.whole_energy import whole_energy
from qusann.problem import generators
from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem
from qusann.problem.success import Success
from qusann.problem.terms import Term
from qusann.walks.coin import Coin
from qusann.walks.select.option import Select
from qusann.walks.szegedy import Lean


def marked(walk, block, states, ands=True):
    """Which columns of `states` get the sign. Every qubit must end as it began."""
    circuit = BlockCircuit(block, walk.qubits)
    samples, start = states.shape[1], dict(zip(walk.state_register, packed(states), strict=True))
    bits = defaultdict(int, start)
    signs = run_file_on_bits(english(circuit), bits, samples)
    assert all(value == start.get(qubit, 0) for qubit, value in bits.items())
    if ands:
        lowered = to_toffoli_basis(circuit).root
        counts = count(lowered)
        assert run_on_bits(lowered, bits, samples) == counts.toffolis - counts.measured_toffolis
        assert {kind.part for kind in counts.gates} == {"marking"}
    return np.array([signs >> sample & 1 for sample in range(samples)], bool)


def all_states(size):
    return np.arange(2**size) >> np.arange(size)[:, None] & 1


def energies_of(terms, states):
    total = np.zeros(states.shape[1])
    for weight, bits, values in terms.terms:
        seen = states[list(bits)]
        odd = values is None
        total += weight * (seen.sum(0) % 2 if odd else (np.array(values, bool) == seen.T).all(1))
    return total


def random_terms(size, number, orders, weights):
    random, terms = np.random.default_rng(0), []
    for order in random.choice(orders, number).tolist():
        bits = tuple(random.choice(size, order, replace=False).tolist())
        odd = order > 1 and random.random() < 0.3
        values = None if odd else tuple((random.random(order) < 0.5).tolist())
        terms.append(Term(float(random.choice(weights)), bits, values))
    return Sum(size, [*terms, Term(2.5, (), ())])


@examples(40)
@given(sums(decimals, (4, 3, 5, 1)) | sums(irrationals, (4, 5)), st.integers(0, 40), st.booleans())
def test_it_marks_just_the_successes(energy, level, between):
    problem = Problem(energy, Hypercube())
    levels = np.unique(problem.energies)
    target = levels[level % len(levels)] - 1e-7 * between
    walk = Lean().on(problem) if level % 2 else Select(weight_bits=1).on(problem)
    block, notes = marking(problem, walk, target + 4 * np.spacing(abs(target)), narrow=False)
    found = marked(walk, block, all_states(energy.state_bits))
    slack = 1e-9 if notes else 4 * np.spacing(abs(target))
    assert found.tolist() == (problem.energies <= target + slack).tolist()


class Table:
    def __init__(self, values):
        self.values = values

    def table(self, state_bits):
        return self.values


@examples(12)
@given(st.sampled_from([3, 1, 4, 2]).flatmap(tables), st.integers(0, 20))
def test_a_table_is_marked_by_an_oracle(values, level):
    size = len(values).bit_length() - 1
    problem, target = Problem(Table(values), Hypercube(), size), np.sort(values)[level % 2**size]
    block = marking(problem, Coin().on(problem), target, narrow=False).block
    text = english(to_toffoli_basis(BlockCircuit(block, size)))
    image = gates.apply_sparse(text, dict.fromkeys(range(2**size), 1))
    assert image == pytest.approx(dict(enumerate(np.where(values <= target, -1, 1))))


SK = generators.SherringtonKirkpatrick
SLOW = pytest.mark.slow


@pytest.mark.parametrize(
    ("narrow", "workspace"), [(False, "narrow"), (True, "narrow"), (False, "shallow")]
)
@pytest.mark.parametrize(
    ("energy", "size"),
    [
        (SK("sign"), 27),
        (random_terms(12, 90, [1, 2, 2, 3, 5], [1, -2, 0.5, 37]), 12),
        pytest.param(SK("sign"), 64, marks=SLOW),
        pytest.param(SK("gaussian", field=0.1), 26, marks=SLOW),
        pytest.param(generators.RegularMaxCut(5), 64, marks=SLOW),
        pytest.param(random_terms(64, 270, [3], [1]), 64, marks=SLOW),
        pytest.param(random_terms(64, 400, [1, 2], range(-99, 100)), 64, marks=SLOW),
    ],
)
def test_on_random_bits(energy, size, narrow, workspace):
    problem = Problem(energy, Hypercube(), size)
    walk, random = Select(workspace=workspace).on(problem), np.random.default_rng(1)
    states = random.random((size, 300)) < random.random(300)
    energies = energies_of(problem.terms, states)
    target = np.sort(energies)[120]
    block, notes = marking(problem, walk, target, narrow)
    assert bool(notes) == (getattr(energy, "couplings", "") == "gaussian")
    found = marked(walk, block, states, ands=not notes)
    assert found.tolist() == (energies <= target + 1e-9).tolist()
    idle = walk.qubits - size - (size - 1).bit_length() - 2
    assert not narrow or idle + count(block).ancillas <= 105 + 20 * bool(notes)
    if not notes:
        assert_counts_are_the_files(BlockCircuit(block, walk.qubits))


def whole(weights, target, size):
    """Of one term for each variable."""
    terms = [Term(weight, (bit,), (True,)) for bit, weight in enumerate(weights)]
    problem = Problem(Sum(size, terms), Hypercube())
    return whole_energy(problem, problem.terms, Success(problem, target).ceiling)


def test_a_table_may_add_digits_and_never_takes_any_away():
    root = 2**0.5
    weights = [-root, -1.1 * root, root]
    known, unknown = (whole(weights, -2, size).weights.tolist() for size in (3, 40))
    assert known == unknown == [-930, -1023, 930]
    close = whole([root, 1.00001 * root], root, 2)
    assert close.threshold == close.weights[0] == close.weights[1] - 1 > 2**15
    assert not close.tolerance


@pytest.mark.parametrize("size", [3, 40])
def test_decimals_are_exact_at_the_threshold(size):
    for target, threshold in (
        (0.3, 3),
        (0.1 + 0.2, 3),
        (0.7 - 0.4, 3),
        (0.3 - 1e-9, 2),
        (-1e9, -(10**10)),
    ):
        energy = whole([0.1, 0.2, -0.7], target, size)
        assert (energy.weights.tolist(), energy.threshold) == ([1, 2, -7], threshold)


def test_without_a_table_no_success_is_missed_and_the_tolerance_holds():
    weights = np.random.default_rng(0).normal(size=40)
    states = np.random.default_rng(1).random((50, 40)) < 0.5
    for state in states:
        energy = whole(weights.tolist(), weights @ state, 40)
        assert energy.weights @ state <= energy.threshold
        assert 0 < energy.tolerance <= 1e-3 * np.median(np.abs(weights))
        below = whole(weights.tolist(), weights @ state - 1.001 * energy.tolerance, 40)
        assert below.weights @ state > below.threshold


def test_groups_take_half_the_ands_of_a_dense_sum():
    problem = Problem(SK("sign"), Hypercube(), 200)
    wide, narrow = (
        count(marking(problem, Select().on(problem), -100, narrow).block).measured_toffolis
        for narrow in (False, True)
    )
    assert wide < 0.55 * len(problem.terms.terms) < narrow < 1.4 * len(problem.terms.terms)
