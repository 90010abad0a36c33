"""The rounds of amplification, and the cost to solve that they give."""

import math

import numpy as np
import pytest
from circuits import examples
from hypothesis import given
from hypothesis import strategies as st

from qusann.objective import Objective
from qusann.repeats import amplified_log_success, amplified_success, log_repeats


def by_reflections(success, rounds):
    start = np.sqrt([success, 1 - success])
    one_round = (2 * np.outer(start, start) - np.eye(2)) @ np.diag([-1, 1])
    return (np.linalg.matrix_power(one_round, rounds) @ start)[0] ** 2


@examples(40)
@given(st.floats(1e-6, 1), st.integers(0, 50))
def test_the_amplified_success_is_that_of_two_reflections(success, rounds):
    assert amplified_success(success, rounds) == pytest.approx(
        by_reflections(success, rounds), abs=1e-9
    )


@examples(60)
@given(st.floats(1e-4, 0.6), st.integers(0, 40), st.floats(0.1, 30), st.sampled_from([0.9, 0.99]))
def test_the_rounds_are_the_cheapest_of_all(success, steps, flips, confidence):
    def cost(rounds):
        missed = max(1 - by_reflections(success, rounds), 1e-300)
        runs = max(1, math.log(1 - confidence) / min(math.log(missed), -1e-300))
        return ((2 * rounds + 1) * (steps + 0.5) + rounds * flips) * runs

    plan = Objective(confidence, None, 0.5, flips).plan(steps, success)
    assert plan.cost == pytest.approx(cost(plan.rounds), rel=1e-6)
    assert plan.cost <= min(map(cost, range(steps == 0, 100))) * (1 + 1e-6)


def test_a_guess_is_not_free():
    assert Objective(0.99).plan(0, 0.5).cost == math.inf
    assert Objective(0.99, None, 0, 1).plan(0, 0.25) == (1, 1)


@pytest.mark.parametrize("bits", [100, 800, 900, 2048, 100_000])
def test_grover_search_is_planned_past_the_range_of_a_float(bits):
    objective, log = Objective(0.99, None, 0, 3), -bits * math.log(2)
    rounds = objective.rounds_for(0, log)
    assert rounds / 2 ** (bits // 2) == pytest.approx(math.asin(0.99**0.5) / 2, rel=1e-2)
    assert math.exp(amplified_log_success(log, rounds)) == pytest.approx(0.99, abs=1e-6)
    assert objective.log_cost(0, log) == pytest.approx(math.log(3 * rounds), abs=1e-4)
    assert log_repeats(log, 0.99) == pytest.approx(math.log(4.60517) - log)


def test_a_guess_competes_where_one_round_would_overshoot():
    objective = Objective(0.99, None, 0.5, 3)
    assert objective.plan(0, 0.25).rounds == 1
    assert objective.plan(0, 0.5) == (pytest.approx(0.5 * math.log(0.01) / math.log(0.5)), 0)
    assert Objective(0.99, None, 0, 3).log_cost(0, 0.0) == -math.inf
