"""The gap, the friction, the last betas and the exact classical chains, on the kept states."""

import numpy as np
import pytest
from kept_problems import Own, chain, model, one_hot, permutation, random_terms

from qusann.budget import Budget
from qusann.chain import gap, network
from qusann.chain.chains import Allowance, Chains
from qusann.chain.friction import exact_friction
from qusann.chain.paces import beta_pace, schedule_pace
from qusann.classical.annealer import Draw
from qusann.classical.paced import PacedChain
from qusann.classical.staged import StagedChain
from qusann.problem.adapters import adapt
from qusann.problem.encodings import Encoding
from qusann.problem.neighborhoods import Feasible, Hypercube
from qusann.problem.problem import Problem, boltzmann
from qusann.problem.schedules import Adaptive

# In the first, one move is listed twice.
TWICE = Own([([(bit, bit + 1)], []) for bit in (0, 0, 1, 2, 3)] + [([(0, 4)], [5]), ([], [5])])
CASES = {
    "own moves": (6, [(range(5), 2)], TWICE),
    "permutations of 5": (25, permutation(5), Feasible()),
    "exchanges and a one-hot group": (12, [*one_hot(1, 4), (range(4, 12), 4)], Feasible()),
}


def problem_of(name):
    size, ones, neighborhood = CASES[name]
    return Problem(adapt(model(size, random_terms(size, 3, 0.3), ones))[1], neighborhood)


def dense_friction(problem, beta):
    weights = boltzmann(problem.energies, beta)
    offsets = problem.energies - weights @ problem.energies
    relaxing = np.eye(problem.size) - chain(problem, beta) + weights[:, None]
    return offsets @ np.linalg.solve(relaxing, weights * offsets)


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", CASES)
def test_the_gap_and_the_friction(name, compiled, monkeypatch):
    problem, beta = problem_of(name), 0.3
    sizes = np.sort(np.abs(np.linalg.eigvals(chain(problem, beta))))
    monkeypatch.setattr(network, "_COMPILED_PAIRS", 0 if compiled else 2**30)
    for widest in (gap._WIDEST, 0):
        monkeypatch.setattr(gap, "_WIDEST", widest)
        assert gap.gaps(problem, [beta], 10) == pytest.approx([1 - sizes[-2]], rel=1e-6)
    found = exact_friction(problem, beta, 10).friction[-1]
    assert found == pytest.approx(dense_friction(problem, beta), rel=1e-3)


def test_the_classical_chains_with_a_move_that_is_listed_twice():
    problem, betas = problem_of("own moves"), [0, 0.3, 0.6]
    warm, cold = (chain(problem, beta) for beta in betas[1:])
    uniform = np.full(problem.size, 1 / problem.size)
    (paced,) = PacedChain(problem).anneal(beta_pace(0.6, False), [2], Draw())
    np.testing.assert_allclose(paced.chances, cold @ warm @ uniform, atol=1e-14)
    pace = schedule_pace(betas)
    (staged,) = StagedChain(problem, pace, Budget(10)).anneal(pace, [4], Draw())
    np.testing.assert_allclose(staged.chances, cold @ cold @ warm @ warm @ uniform, atol=1e-14)


VALUES, WEIGHTS = [9, 3, 5, 2, 6, 1], [3, 2, 4, 2, 3, 4]


def knapsack(penalty):
    """Its optimum takes items 0 and 4. At a low penalty, more items have a lower energy."""
    items = model(6, {(i,): -v for i, v in enumerate(VALUES)}, capacities=[(WEIGHTS, 6)])
    return Problem(adapt(items)[1], Hypercube(), encoding=Encoding("linear", penalty))


def test_a_classical_success_must_be_feasible():
    problem, pace = knapsack(1.0), schedule_pace([0, 1])
    assert problem.energies.min() < -15
    for annealer in (PacedChain(problem), StagedChain(problem, pace, Budget(10))):
        (ends,) = annealer.anneal(pace, [5], Draw())
        assert ends.success(-15) == ends.chances[0b010001]


@pytest.mark.parametrize("ceiling", [None, -15])
def test_the_last_betas_stop_where_the_weight_of_the_successes_peaks(ceiling):
    problem = knapsack(1.0)
    chains = Chains(problem, Adaptive(), Allowance(1, 1, 0)).aimed(ceiling, False)
    finals = sorted(each.betas[-1] for each in chains.final_beta_candidates)

    def weight(beta):
        return boltzmann(problem.energies, beta)[0b010001]

    peak = max(np.linspace(0, 10, 1000), key=weight)
    shares = [weight(final) / weight(peak) for final in finals]
    # The uniform state already has the smaller shares.
    assert weight(0) > 0.3 * weight(peak)
    assert shares == pytest.approx([0.6, 0.9, 0.99], abs=0.005)
    assert finals[-1] < peak
