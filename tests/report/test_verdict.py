"""A verdict names its rival, and claims no more than is known."""

import re

import pytest

import qusann
from qusann.experiment.columns import make_row
from qusann.report.summary import race

RACE = {
    "method": "adiabatic",
    "solver": "best",
    "evidence": "estimated",
    "estimate_basis": "annealing",
    "walk_steps": 300,
    "steps_to_solution": 300.0,
    "steps_to_solution_low": 150.0,
    "steps_to_solution_high": 750.0,
    "logical_qubits": 250,
    "t_count_to_solution": 1.2e6,
    "measured_toffolis": 300_000,
    "physical_qubits": 700_000,
    "runtime_seconds": 6.0,
    "seconds_to_solution": 6.0,
    "solver_name": "tabu",
    "solvers_timed": True,
}
SIMULATED = {"evidence": "simulated", "estimate_basis": None, "steps_to_solution_low": None}
FLOOR = {
    **dict.fromkeys(("steps_to_solution", "t_count_to_solution", "seconds_to_solution")),
    "evidence": "lower bound",
    "estimate_basis": "floor",
    "steps_to_solution_high": None,
    "t_count_to_solution_low": 6e5,
    "seconds_to_solution_low": 3.0,
}


def row_of(seconds, **changes):
    ends = (
        {"solver_seconds_low": seconds / 2, "solver_seconds_high": 2 * seconds} if seconds else {}
    )
    return make_row(RACE | {"solver_seconds": seconds} | ends | changes)


def verdict(seconds, **changes):
    return race.verdict_of(row_of(seconds, **changes))


def test_the_interval_has_the_scatter_of_both_sides():
    assert verdict(0.006).startswith(
        "tabu search is about 1,000 times faster (estimated: 250 to 5,000); a tie needs"
    )
    assert "(quantum side simulated: 500 to 2,000)" in verdict(0.006, **SIMULATED)
    assert "against one classical run" in verdict(0.006, solver_seconds_low=None)


@pytest.mark.parametrize("changes", [{}, {"estimate_basis": "backward"}, SIMULATED])
def test_a_quantum_win_names_its_rival_and_its_limit(changes):
    text = verdict(600.0, **changes)
    assert text.startswith("the quantum computer is about 100 times faster than tabu search (")
    assert "a method made for this problem may be far quicker" in text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"solvers_timed": False}, "not every solver that fits was timed; see"),
        ({"solvers_timed": False, "solver": "exact"}, "set solver=best"),
        ({"solvers_timed": None}, "does not say that every solver was timed"),
        ({"estimate_basis": None}, "neither simulated nor sampled"),
        ({"walk_steps": 0, "amplification_rounds": 0}, "the circuit only guesses"),
        ({"estimate_basis": "equilibrium"}, "the floor on the quantum time"),
        (FLOOR, "the floor on the quantum time"),
        ({"solver": "none", "classical_seconds_to_solution": 1e18}, "no solver was timed"),
        ({"solver_seconds": None}, "a solver that misses"),
        ({"seconds_to_solution": None, "hardware": "none"}, "set hardware=superconducting"),
    ],
)
def test_no_other_race_is_a_quantum_win(changes, words):
    text = verdict(600.0, **changes)
    assert text.startswith("none")
    assert words in text


@pytest.mark.parametrize("seconds", [2.0, 9.0, 25.0])
def test_intervals_that_overlap_have_no_winner(seconds):
    text = verdict(seconds)
    assert text.startswith("too close to call")
    assert "as long as tabu search" in text
    assert "faster" not in text


@pytest.mark.parametrize("changes", [FLOOR, {"estimate_basis": "equilibrium"}])
def test_a_floor_is_the_only_figure_given(changes):
    row = row_of(0.003, **changes)
    assert race.quantum_of(row) == [
        "at least 3 s; only a floor is known",
        "at least 600,000 T gates to solve",
    ]
    assert race.circuit_of(row) is None
    assert race.verdict_of(row) == "tabu search is at least 500 times faster"
    unraced = row_of(None, **changes, solver="none", classical_steps_to_solution=1e30)
    assert not re.search(r"\d", f"{race.classical_of(unraced)} {race.verdict_of(unraced)}")


def test_many_cores_are_called_modelled():
    row = row_of(0.006, **{"solver.cores": 1000, "solver_one_core_seconds": 6.0})
    assert race.classical_of(row) == (
        "6 ms on 1,000 cores, modelled from 6 s, measured here (tabu search, one core)"
    )
    assert race.verdict_of(row).startswith("tabu search on 1,000 modelled cores is about 1,000 ")


@pytest.mark.parametrize("most", [8, None])
def test_a_time_with_parallel_toffolis_is_called_a_floor(most):
    parallel = {"hardware.parallel_toffolis": most}
    assert "a floor without routing" in race.quantum_of(row_of(0.006, **parallel))[0]
    assert verdict(0.006, **parallel) == (
        "tabu search is at least 1,000 times faster (estimated, without routing: 250 to 5,000)"
    )
    assert verdict(600.0, **parallel).startswith("the quantum computer is at most 100 times")


@pytest.mark.slow
def test_the_toffoli_time_of_a_tie_gives_a_tie():
    settings = ("experiment=best", "state_bits=6", "hardware=superconducting")
    row = qusann.run(*settings).row
    classical = {"solver": "tabu", "solver_name": "tabu", "solver_seconds": 1e-6}
    (tie,) = re.findall(r"a Toffoli in ([\d.]+) ns", race.verdict_of(row | classical))
    tied = qusann.run(*settings, f"hardware.toffoli_ns={tie}").row
    assert tied["seconds_to_solution"] == pytest.approx(1e-6, rel=0.05)
