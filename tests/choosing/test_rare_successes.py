"""Whole runs whose target is too easy to anneal for, or too rare to count."""

import math

import pytest
from symmetric import Clusters

import qusann

BEST, QUICK = "experiment=best", {"sampling.max_seconds": 0.3}


@pytest.mark.slow
def test_an_easier_target_costs_no_more_and_the_easiest_are_guessed():
    rows = [
        qusann.run(BEST, QUICK, energy="sk", state_bits=40, target_energy=energy).row
        for energy in (1000, 0, -2, -3, -8)
    ]
    costs = [row["t_count_to_solution"] for row in rows]
    assert costs == sorted(costs)
    assert costs[1] == 0 < costs[3]
    assert (rows[1]["walk_steps"], rows[1]["amplification_rounds"]) == (0, 0)
    assert rows[1]["success_probability"] == pytest.approx(0.5, abs=0.05)
    assert "A plain guess wins" in rows[0]["message"]


def test_a_simulated_run_guesses_too():
    row = qusann.run(BEST, energy="sk", state_bits=4, target_energy=1000).row
    assert (row["evidence"], row["t_count_to_solution"], row["repeats"]) == ("simulated", 0, 1)


@pytest.mark.slow
def test_a_backward_row_counts_its_solutions_and_draws_its_plots():
    """Three pairs may turn freely, and the last beta is far too warm for the other 80 spins."""
    energy = Clusters(((3, (0, 2, 0)), (80, (0, 1))))
    run = qusann.run(BEST, QUICK, {"schedule.final_beta": 1}, energy=energy, target_energy=0)
    row, weight = run.row, (1 + math.exp(-1)) ** -80 * (1 + math.exp(-2)) ** -3
    assert (row["evidence"], row["estimate_basis"]) == ("estimated", "backward")
    assert row["counted_solutions"] == 8
    assert "8 known solutions. More solutions would lower it" in row["message"]
    # A run needs a few sweeps, and then succeeds about as often as equilibrium does.
    assert 86 < row["classical_steps_to_solution"] * weight / math.log(100) < 86 * 100
    assert 4 <= row["steps_to_solution_high"] / row["steps_to_solution_low"] < 10
    assert {"success", "hysteresis"} < set(qusann.figures(run))


@pytest.mark.slow
def test_a_large_cut_has_only_a_floor():
    row = qusann.run(BEST, QUICK, energy="regular_maxcut", state_bits=2000).row
    assert (row["estimate_basis"], row["t_count_to_solution"]) == ("floor", None)
    assert 1e6 < row["t_count_to_solution_low"] < 1e12


@pytest.mark.slow
def test_with_no_feasible_state_and_no_target_the_cost_is_unknown(tmp_path):
    """The weights are even, but for two whose sum is too large to be used."""
    names = [f"x{number}" for number in range(30)]
    weights = [*range(2, 58, 2), 1001, 1003]
    row_text = " + ".join(f"{weight} {name}" for weight, name in zip(weights, names, strict=True))
    lines = ["Minimize", " + ".join(names), "Subject To", f"c: {row_text} = 301", "Binary"]
    (path := tmp_path / "model.lp").write_text("\n".join([*lines, " ".join(names), "End"]))
    model = {"energy": "model", "energy.path": str(path), "encoding": "squared"}
    row = qusann.run(BEST, QUICK, model).row
    unknown = ("evidence", "success_energy", "repeats", "repeats_low", "steps_to_solution_low")
    assert [row[key] for key in unknown] == [None] * 5
    assert "The cost to solve is unknown" in row["message"]
