"""What counts as a success and as a proof, on the inputs of tests/data/failing and their kind."""

import math
import random
from pathlib import Path

import numpy as np
import pytest
from races import Solver, by_solver, parts, raced

from qusann.problem.terms import bits_of
from qusann.solvers import cp_sat
from qusann.solvers.contestant import Contestant, TimedRuns
from qusann.solvers.race import Race
from qusann.solvers.screen import ModelScreen
from qusann.words import Caution, energy_text

FAILING = Path(__file__).parents[1] / "data" / "failing"


def model(name):
    return "energy=model", f"energy.path={FAILING / name}"


@pytest.mark.slow
def test_the_presolve_of_cp_sat_does_not_cut_off_the_optimum():
    result, _ = raced("solver=exact", "solver.max_seconds=0.5", *model("budget_false_proof.lp"))
    assert result.found[1:] == (-85, True)


@pytest.mark.slow
def test_large_penalties_do_not_blur_the_target():
    settings = ("solver=best", "solver.max_seconds=4", *model("knapsack_six_digit_weights.lp"))
    result, table = raced(*settings, target=-596)
    assert result.found[1:] == (-596, True)
    for row in table.values():
        assert (row["status"] == "ok") == (row["successes"] > 0)
        assert row["status"] == "missed" or row["energy"] == -596


def test_a_state_that_is_near_the_target_is_no_success():
    settings = model("knapsack_six_digit_weights.lp")
    problem = parts(*settings)[1]
    values = {problem.value_of(x): x for x in map(problem.model.completed, range(0, 2**16, 37))}
    near = bits_of(values[min(values)], problem.state_bits)
    solver = Solver(lambda *_: near)
    result, table = raced(
        "solver.max_seconds=0.1", *settings, solver=solver, target=min(values) - 1
    )
    assert (table["Solver"]["successes"], result.found.energy) == (0, min(values))


def test_an_infeasible_state_is_never_a_solvers_best():
    nothing = Solver(lambda _, count, seed: [0] * count)
    settings = ("solver.max_seconds=0.1", "energy.penalty=0.01", *model("cover.lp"))
    result, table = raced(*settings, solver=nothing, target=8)
    assert (result.found, table["Solver"]["energy"], table["Solver"]["successes"]) == (
        None,
        None,
        0,
    )


def test_a_printed_energy_is_a_target_that_solvers_reach():
    for seed in range(4):
        settings = ("energy=sk", "state_bits=6", f"energy.seed={seed}")
        energies = parts(*settings)[1].energies
        best = Solver(lambda *_, state=energies.argmin(): bits_of(state, 6))  # noqa: B008
        _, table = raced(*settings, solver=best, target=float(energy_text(energies.min())))
        assert table["Solver"]["status"] == "ok"


def test_the_screen_values_feasible_states_and_ranks_the_others_above_them():
    problem = parts(*model("budget_false_proof.lp"))[1]
    screen, states = ModelScreen(problem.model.bit_model), range(64)
    found = screen(np.array([bits_of(state, 9) for state in states], np.uint8))
    true = np.array([problem.value_of(problem.model.completed(state)) for state in states])
    assert list(np.where(found <= screen.highest, found, math.inf)) == list(true)
    # x0 + x1 + x3 <= 1 is broken by 1 and by 2.
    assert screen.highest < found[0b100011] < found[0b101011]


class FalseProof(Contestant):
    proves = stops_at_target = True

    def __init__(self, *_):
        pass

    def batches(self, heat):
        yield TimedRuns({0: 1}, "", proved=True)


@pytest.mark.parametrize(
    "known",
    [pytest.param("to another solver", marks=pytest.mark.slow), "to the caller", "from the table"],
)
def test_a_proof_is_dropped_if_any_side_holds_a_better_state(known, monkeypatch):
    monkeypatch.setattr(cp_sat, "CpSat", FalseProof)
    name = "best" if known == "to another solver" else "exact"
    solver, problem = parts("energy=sk", "state_bits=6", f"solver={name}", "solver.max_seconds=1")
    race, least = Race(solver, problem, 0.99, 0), problem.energies.min()
    assert problem.energies[0] > least
    found = race.explore(None, least if known == "from the table" else None)
    assert found.proved == (known == "to the caller")
    result = race.finish(least, False)
    assert not result.found.proved
    assert not by_solver(result)["exact"]["optimum_proved"]
    assert isinstance(result.notes[0], Caution)
    assert f"a state has {energy_text(least)}. Its proof is dropped" in result.notes[0]


@pytest.mark.slow
def test_a_target_that_was_given_refutes_no_proof():
    settings = ("solver=exact", "energy=sat", f"energy.path={FAILING / 'tiny.wcnf'}")
    result, _ = raced(*settings, target=2714)
    assert result.found[1:] == (2715, True)


def test_large_weights_of_clauses_are_not_counted_one_by_one():
    settings = ("solver=exact", "energy=sat", f"energy.path={FAILING / 'tiny.wcnf'}")
    _, table = raced(*settings, target=2715)
    assert table["exact"]["settings"].startswith("RC2")
    assert table["exact"]["successes"] >= 64


@pytest.mark.slow
def test_every_solver_is_timed_on_one_spin():
    result, table = raced("solver=best", "energy=labs", "state_bits=1", "solver.max_seconds=0.5")
    assert [row["status"] for row in table.values()] == ["ok"] * 3
    assert result.columns["solvers_timed"] is True


@pytest.mark.slow
@pytest.mark.parametrize(
    "energy",
    [
        ("energy=sk", "state_bits=8"),
        ("energy=labs", "state_bits=8"),
        ("energy=sat", f"energy.path={FAILING / 'tiny.wcnf'}"),
        model("budget_false_proof.lp"),
    ],
    ids=["sk", "labs", "sat", "model"],
)
def test_under_exchanges_the_solvers_keep_the_number_of_ones(energy):
    settings = (*energy, "neighborhood=exchange", "neighborhood.ones=1", "solver.max_seconds=1")
    problem = parts(*settings)[1]
    own = problem.model.bit_model.own_bits if problem.model else problem.state_bits
    complete = problem.model.completed if problem.model else int
    least = min(problem.value_of(complete(1 << bit)) for bit in range(own))
    result, table = raced("solver=best", *settings)
    assert result.found[1:] == (least, True)
    assert list(table) == ["annealing", "exact", "highs"][: 2 + bool(problem.model)]
    assert {row["energy"] for row in table.values()} == {least}


def test_the_best_states_are_distinct_and_in_order():
    guess = Solver(lambda _, count, seed: random.Random(seed).choices((0, 1), k=count))
    solver, problem = parts("energy=sk", "state_bits=3", solver=guess)
    race = Race(solver, problem, 0.99, 0)
    race.explore(None, None)
    assert race.states() == sorted(range(8), key=problem.energy_of)


@pytest.mark.slow
def test_the_annealer_takes_the_encoding_that_suits_it_and_answers_in_ours():
    settings = ("solver=annealing", *model("knapsack_six_digit_weights.lp"))
    solver, squared = parts(*settings)
    linear = parts(*settings, "encoding=linear", "energy.penalty=0.0002")[1]
    race = Race(solver, squared, 0.99, 0, encodings=[squared, linear])
    assert squared.value_of(race.explore(-596, None).state) == -596
    row = by_solver(race.finish(-596, False))["annealing"]
    assert row["status"] == "ok"
    assert "linear penalties" in row["settings"]
