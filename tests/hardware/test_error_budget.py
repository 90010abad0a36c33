"""What an error budget costs, and the one that hardware.error_budget=null chooses."""

import math

import pytest
from hardware_rows import needs_qdk, physical, price, row_of

import qusann

pytestmark = needs_qdk


def runs_for(success, confidence=0.99):
    return max(1, math.log(1 - confidence) / math.log(1 - success))


def row_with(success, confidence=None, toffolis=10**5):
    runs = runs_for(success, confidence or 0.99)
    known = {"success_probability": success, "repeats": runs, "target_success": confidence}
    return row_of(toffolis=toffolis, **known)


def runs_charged(columns):
    return columns["seconds_to_solution"] / columns["runtime_seconds"]


@pytest.mark.parametrize(
    ("success", "confidence", "budget", "runs"),
    [
        (0.3, None, 1e-3, runs_for(0.3)),
        (0.3, None, 1.1e-3, runs_for(0.3 * 0.9989)),
        (0.3, 0.9, 0.2, runs_for(0.24, 0.9)),
        (1 - 1e-15, None, 0.1, 2),
        (0.999, None, 0.005, 1),
    ],
)
def test_a_budget_above_the_default_is_charged(success, confidence, budget, runs):
    row = row_with(success, confidence)
    columns, notes, _ = price(row, error_budget=budget)
    assert runs_charged(columns) == pytest.approx(runs, rel=1e-9)
    assert columns["hardware.error_budget"] == budget
    assert len(notes) == (budget >= 0.1)


def test_repeats_alone_are_enough_to_charge():
    row = row_with(0.3) | {"success_probability": None}
    columns = price(row, error_budget=0.2).columns
    assert runs_charged(columns) == pytest.approx(runs_for(0.24))


@pytest.mark.parametrize("aim", ["time", "qubits", "volume"])
@pytest.mark.parametrize("success", [0.05, 0.9999])
@pytest.mark.slow
def test_no_budget_beats_the_chosen_one(aim, success):
    def cost(columns):
        qubits, seconds = columns["physical_qubits"], columns["seconds_to_solution"]
        return {"time": seconds, "qubits": qubits, "volume": qubits * seconds}[aim]

    row = row_with(success)
    chosen = price(row, error_budget=None, minimize=aim)
    budget = chosen.columns["hardware.error_budget"]
    assert runs_charged(chosen.columns) == pytest.approx(runs_for(success * (1 - budget)))
    assert price(row, error_budget=budget, minimize=aim) == chosen
    for other in (2e-3, 0.01, 0.05, 0.5):
        fixed = price(row, error_budget=other, minimize=aim)
        assert cost(chosen.columns) <= cost(fixed.columns)
    assert cost(chosen.columns) < cost(price(row, minimize=aim).columns)


def test_an_amplified_run_may_spend_what_it_has_above_the_confidence():
    # At distance 19 the code errs by 0.0069, and a budget of 0.01 would take more than one run.
    row = row_with(0.9999, toffolis=0) | {"state_bits": 10**7}
    columns = price(row, error_budget=None).columns
    assert (columns["hardware.error_budget"], columns["code_distance"]) == (0.0099, 19)
    assert runs_charged(columns) == 1


def test_without_repeats_the_default_is_taken_and_named():
    row = row_of(toffolis=10**5)
    columns, notes, _ = price(row, error_budget=None)
    assert physical(columns) == physical(price(row).columns)
    assert columns["hardware.error_budget"] == 1e-3
    assert "left at 0.001" in notes[0]


@pytest.mark.slow
def test_a_row_records_the_chosen_budget():
    small = ("hardware=superconducting", "walk=coin", "method=adiabatic", "energy=sk")
    row = qusann.run(*small, "hardware.factory=cultivation", "hardware.error_budget=null").row
    budget = row["hardware.error_budget"]
    assert 1e-3 < budget <= 0.5
    assert runs_charged(row) == pytest.approx(runs_for(row["success_probability"] * (1 - budget)))
