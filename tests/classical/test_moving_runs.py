"""Sampled runs follow the exact chain under every family of moves, and know what is feasible."""

import numpy as np
import pytest
from moving_problems import MODELS, NAMES, moving_problem

from qusann import timing
from qusann.chain.friction import exact_friction
from qusann.chain.paces import beta_pace
from qusann.chain.sampling import sample_cooling
from qusann.classical.annealer import Draw
from qusann.classical.replica_runs import ReplicaRuns
from qusann.classical.table_runs import TableRuns
from qusann.problem.generators import RegularMaxCut
from qusann.problem.neighborhoods import Exchange
from qusann.problem.problem import Problem
from qusann.problem.terms import state_of

# Rows of 64 bits are compiled apart.
CASES = [pytest.param(name, marks=[pytest.mark.slow] * ("huge" in name)) for name in NAMES]


@pytest.fixture(params=["all lanes at once", "kept slopes", "table"])
def kind(request, monkeypatch):
    seconds = 0 if request.param == "kept slopes" else 1
    monkeypatch.setattr(timing, "lane_slopes", lambda *_: seconds)
    return TableRuns if request.param == "table" else ReplicaRuns


def distance(drawn, table, chances):
    """The largest difference between the two cumulative distributions."""
    levels = np.unique(table)
    edges = levels + 1e-4
    seen = np.searchsorted(np.sort(drawn, axis=None), edges, "right") / drawn.size
    return abs(seen - (table <= edges[:, None]) @ chances).max()


@pytest.mark.parametrize("name", CASES)
def test_runs_have_the_distribution_of_the_chain(name, kind, tmp_path):
    problem = moving_problem(name, tmp_path)
    pace, steps = beta_pace(0.3 if "LABS" in name else 2, eased=False), 6
    moving = 1.0
    if kind is ReplicaRuns and name == "slack bits":
        moving = problem.upper_bound / problem.state_bits  # flips leave out the steps that stay
    draw = Draw(64 * 3000, 1, True)
    trace = kind(problem).anneal(pace, [round(steps * moving)], draw)[0].trace
    chances = np.full(problem.size, 1 / problem.size)
    for stage, beta in enumerate([None, *pace.of(steps)]):
        if beta:
            chances += moving * (problem.metropolis(beta) @ chances - chances)
        if stage in (0, 2, steps):
            assert distance(trace.energies[:, stage], problem.energies, chances) < 0.007
            assert distance(trace.values[:, stage], problem.values, chances) < 0.007


@pytest.mark.parametrize("name", CASES)
def test_the_best_state_of_a_word_has_its_least_value(name, kind, tmp_path):
    problem = moving_problem(name, tmp_path)
    sampler = kind(problem)
    trace = sampler.anneal(beta_pace(0.2, False), [300], Draw(64 * 5, 1, True))[0].trace
    for bits, values in zip(trace.states, trace.values, strict=True):
        assert abs(problem.value_of(state_of(bits)) - values.min()) <= sampler.tolerance
    if name in MODELS:
        assert set(trace.values.flat) <= set(problem.values)


@pytest.mark.parametrize("kind", ["all lanes at once", "kept slopes"], indirect=True)
def test_swaps_that_are_too_many_to_list_are_sampled(kind):
    problem = Problem(RegularMaxCut(), Exchange(1500), 3000)
    trace = kind(problem).anneal(beta_pace(3, False), [90_000], Draw(64, 0, True))[0].trace
    assert trace.states[0].sum() == 1500
    assert trace.values.min() == problem.value_of(state_of(trace.states[0])) < -1.2 * 3000


@pytest.mark.slow
@pytest.mark.parametrize("name", ["held rows", "a permutation"])
def test_the_sampled_friction_is_the_exact_one(name, tmp_path):
    problem = moving_problem(name, tmp_path)
    cooling = sample_cooling(problem, 0.5, 2, 0, lambda spent: None)
    assert cooling.friction.length == pytest.approx(
        exact_friction(problem, 0.5, 9).length, rel=0.05
    )
    assert problem.states.holds(cooling.best_state)
    assert cooling.best_energy == problem.energies.min()
