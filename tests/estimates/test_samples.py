"""Sampled runs are counted by the one exact test of success."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from moving_problems import model_of, moving_problem

from qusann.budget import Budget
from qusann.chain.paces import beta_pace
from qusann.estimates.samples import SampleSet, Seen
from qusann.estimates.scouting import sampler_for, scout
from qusann.problem.encodings import Encoding
from qusann.problem.files.energies import Model
from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem, boltzmann
from qusann.problem.terms import Term, Terms

FAILING = Path(__file__).parents[1] / "data" / "failing"


def counted(problem, target, beta, steps, words, known=None):
    sampling = SampleSet(problem, sampler_for(problem), Budget(9), 0, target, known)
    sampling.extend(sample := sampling.open(beta_pace(beta, False), steps), words, 2)
    return sampling, sample


@dataclass
class NearTie:
    """Two least states, whose difference is lost when the weights are rounded to 32 bits."""

    def terms(self, state_bits):
        fields = [Term(-math.pi, (0,), (True,)), Term(-math.pi - 1e-11, (1,), (True,))]
        return Terms((*fields, Term(9.0, (0, 1), (True, True))), ("a", "b"))


@pytest.mark.parametrize("target", [None, -math.pi - 1e-11])
def test_a_tie_of_rounded_weights_is_judged_exactly(target):
    sampling, sample = counted(Problem(NearTie(), Hypercube(), 2), target, 0, 4, 200)
    assert sampling.best == Seen(2, -math.pi - 1e-11) and sampling.states == {2}
    assert sample.success(-1) == pytest.approx(0.25, abs=0.02)


def test_six_digit_weights_blur_no_success():
    problem = Problem(Model(str(FAILING / "knapsack_six_digit_weights.lp")), Hypercube())
    sampling, sample = counted(problem, -596, 1e-5, 3000, 40)
    assert sampling.sampler.tolerance == 0
    assert all(problem.value_of(state) == -596 for state in sampling.states)
    assert sample.hits.sum() <= 49 * (sample.lowest == -596).sum()
    assert -596 <= sample.lowest[0] == sampling.best.energy < 0


def test_only_feasible_states_count_however_low_the_others_are(tmp_path):
    model = model_of(tmp_path, 7, ["x0 + x1 + x2 + x3 + x4 + x5 + x6 <= 1"])
    problem = Problem(model, Hypercube(), encoding=Encoding("linear", 0.25))
    infeasible = Seen(int(problem.energies.argmin()), problem.energies.min())
    sampling, sample = counted(problem, None, 0.4, 400, 200, infeasible)
    optimum = int(problem.values.argmin())
    assert sampling.best == Seen(optimum, problem.values.min()) and sampling.states == {optimum}
    assert sample.success(-1) == pytest.approx(boltzmann(problem.energies, 0.4)[optimum], rel=0.25)


def test_nothing_succeeds_before_a_state_is_feasible(tmp_path):
    rows = ["x0 + x1 + x2 + x3 >= 3", "x0 + x1 + x2 + x3 <= 2"]
    problem = Problem(model_of(tmp_path, 4, rows), Hypercube(), encoding=Encoding("linear", 1))
    sampling, sample = counted(problem, None, 1, 20, 3)
    assert sampling.target == sampling.best.energy == sample.lowest[16] == math.inf
    assert not (sample.hits.any() or sampling.sightings or sampling.states)


@pytest.mark.parametrize("name", ["held rows", "groups", "a permutation", "exchanges"])
def test_scouting_ends_where_the_lowest_states_have_nearly_all_the_weight(name, tmp_path):
    problem = moving_problem(name, tmp_path)
    scouted = scout(problem, sampler_for(problem), Budget(9), 0.03, 0)
    above = problem.energies - problem.energies.min()
    cold, frozen = scouted.cold_beta, scouted.distance.betas[-1]
    left = [boltzmann(above, beta) @ above / above.mean() for beta in (cold / 20, cold, frozen)]
    assert left[0] > 0.2 > left[1] >= left[2]
    assert np.diff(scouted.distance.lengths).min() > 0
