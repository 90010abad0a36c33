"""The marking of a model, and Grover search over the kept states."""

import gate_simulator as gates
import numpy as np
import pytest
from circuits import assert_counts_are_the_files, english, packed
from move_checks import encoded, marked, model_of, random_model, rows_of

from qusann.circuit.blocks import BlockCircuit
from qusann.methods.amplification.circuit import amplified
from qusann.methods.amplification.feasibility import energy_tells
from qusann.methods.amplification.marking import marking
from qusann.methods.half_steps import from_uniform
from qusann.problem.generators import SherringtonKirkpatrick
from qusann.problem.neighborhoods import Exchange, Feasible, Hypercube
from qusann.problem.problem import Problem
from qusann.problem.success import Success
from qusann.walks.coin import Coin
from qusann.walks.select.option import Select

SLOW = pytest.mark.slow


def assert_marks_the_table(problem, narrow, shallow=False):
    walk = Select(None, "shallow" if shallow else "narrow" if narrow else "wide").on(problem)
    states = problem.states.bits_at(np.arange(problem.size))
    levels = np.unique(problem.values[np.isfinite(problem.values)])
    for target in (levels[0] - 1, levels[0], levels[len(levels) // 2], levels[-1] + 1e4):
        found = marked(problem, walk, states, target, narrow)
        assert found.tolist() == Success(problem, target).table.tolist()
    block = marking(problem, walk, levels[0], narrow).block
    assert_counts_are_the_files(BlockCircuit(block, walk.qubits))


@pytest.mark.parametrize("seed", [0, 1, 2, *(pytest.param(s, marks=SLOW) for s in range(3, 11))])
def test_it_marks_just_the_feasible_states_that_meet_the_target(seed):
    groups = [(3, 1), (4, 2)] * (seed % 3 == 2)
    model = random_model(seed, groups, free=7 - 2 * len(groups), rows=2, real=seed % 5 == 2)
    kind, penalty = ("linear", "squared")[seed % 2], (0.25, 2, None)[seed // 2 % 3]
    problem = encoded(model, Feasible(), kind, penalty)
    assert_marks_the_table(problem, narrow=seed % 4 < 2)
    if seed in (0, 3, 5, 6):
        assert_marks_the_table(problem, narrow=seed % 4 < 2, shallow=True)


def test_short_rows_and_rounded_weights_on_kept_states():
    cover = [({0: 1, 1: 1}, 1, None), ({1: 1, 2: 1, 3: 1}, 1, None), ({0: 1, 3: 1}, None, 1)]
    model = model_of(4, {(bit,): bit + 1 for bit in range(4)}, cover)
    for kind in ("linear", "squared"):
        assert_marks_the_table(encoded(model, Hypercube(), kind, None), narrow=False)
    assert_marks_the_table(Problem(SherringtonKirkpatrick(), Exchange(3), 7), narrow=False)


def test_a_table_on_kept_states():
    class Table:
        def table(self, state_bits):
            return np.cos(np.arange(2**state_bits))

    problem = Problem(Table(), Exchange(2), 4)
    block = marking(problem, Coin().on(problem), 0, narrow=False).block
    kept = [3, 5, 6, 9, 10, 12]
    image = gates.apply_sparse(english(block, 4), dict.fromkeys(kept, 1))
    assert image == pytest.approx({x: -1 if np.cos(x) <= 0 else 1 for x in kept})


@SLOW
@pytest.mark.parametrize("narrow", [False, True])
@pytest.mark.parametrize("kind", ["linear", "squared"])
def test_near_a_solution_of_a_large_model(kind, narrow):
    """Squares of these factors are too large for floating point."""
    model = random_model(0, free=30, rows=2, density=0.05, largest=10**8)
    problem = encoded(model, Hypercube(), kind, 1e-3 if kind == "linear" else None)
    walk = Select(8, "narrow").on(problem)
    random = np.random.default_rng(0)
    own = rows_of([model.solution], 30) ^ (random.random((200, 30)) < 0.04)
    states = [problem.model.completed(state) for state in packed(own)]
    states[-20:] = [state ^ 1 << problem.state_bits - 1 for state in states[-20:]]
    success = Success(problem, problem.value_of(problem.model.completed(model.solution)))
    expected = [success.holds(state) for state in states]
    assert 20 < sum(expected) < 180
    found = marked(problem, walk, rows_of(states, problem.state_bits), success.energy, narrow)
    assert found.tolist() == expected


@pytest.mark.parametrize("half_steps", [0, pytest.param(2, marks=SLOW)])
def test_a_round_turns_by_the_angle_of_the_kept_successes(half_steps):
    """With no half steps it is Grover search, here from W and Dicke states, and with held rows."""
    problem = encoded(random_model(0, [(3, 1), (4, 2)][: 2 - bool(half_steps)], free=2, rows=1))
    assert problem.held
    walk, success = Select().on(problem), Success(problem, problem.values.min())
    betas = np.full(half_steps, 0.1)
    anneal = from_uniform(walk, [walk.half_steps(betas)] * bool(half_steps), betas)
    state = walk.state(None)
    state.advance(betas)
    before = state.distribution()
    chance = before[success.table].sum()
    after = before * np.where(success.table, 3 - 4 * chance, 1 - 4 * chance) ** 2
    mark = marking(problem, walk, success.ceiling, narrow=False).block
    final = gates.apply_sparse(english(amplified(anneal, walk, mark, 1)), {0: 1})
    found = np.zeros(problem.size)
    for basis, amplitude in final.items():
        found[problem.states.index_of(basis % 2**problem.state_bits)] += abs(amplitude) ** 2
    np.testing.assert_allclose(found, after, atol=1e-9)


def test_past_the_table_a_safe_weight_marks_by_the_energy_only_where_that_is_right(monkeypatch):
    weights = [74, 18, 34, 74, 12, 63, 24]
    values = {(bit,): -value for bit, value in enumerate([45, 53, 14, 50, 44, 61, 68])}
    model = model_of(7, values, [(dict(enumerate(weights)), None, 120)])
    problem = encoded(model, Hypercube(), "squared", None)
    energies, values = problem.energies, problem.values
    monkeypatch.setattr(Problem, "tabulated", False)
    told = {
        ceiling: energy_tells(problem, ceiling)
        for ceiling in range(int(values.min()), int(values.min()) + 100, 3)
    }
    assert told[values.min()]
    assert not all(told.values())
    for ceiling in filter(told.get, told):
        assert np.array_equal(energies <= ceiling, values <= ceiling)
