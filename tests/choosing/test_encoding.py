"""encoding=auto and energy.penalty=auto."""

import itertools
import random
from pathlib import Path

import numpy as np
import pytest

import qusann
from qusann.budget import Budget
from qusann.classical.annealer import Draw
from qusann.classical.paced import PacedChain
from qusann.estimates.pilots import Pilot
from qusann.problem.encodings import Encoding
from qusann.problem.files.energies import Model
from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem
from qusann.repeats import repeats
from qusann.storage.rerun import _reopened

MODELS = Path(__file__).parents[1] / "data" / "models"
QUICK = {"experiment": "best", "energy": "model", "sampling.max_seconds": 1}
QUICK |= {"tuning.max_seconds": 1}


@pytest.fixture
def team(tmp_path):
    """Three of eight, within a budget: the file and its optimum."""
    draw = random.Random(3)
    gains, costs = ([draw.randint(1, 30) for _ in range(8)] for _ in range(2))

    def side(factors):
        return " + ".join(f"{factor} x{n}" for n, factor in enumerate(factors))

    names = " ".join(f"x{n}" for n in range(8))
    rows = f"{side([1] * 8)} = 3\n {side(costs)} <= 50"
    (path := tmp_path / "team.lp").write_text(
        f"Max\n {side(gains)}\nst\n {rows}\nBinary\n {names}\nEnd"
    )
    teams = (t for t in itertools.combinations(range(8), 3) if sum(costs[n] for n in t) <= 50)
    return path, max(sum(gains[n] for n in team) for team in teams)


def test_a_pilots_cost_is_that_of_the_exact_chain(team):
    path, optimum = team
    problem = Problem(Model(path), Hypercube(), encoding=Encoding("linear", 24.0))
    pilot, seen = Pilot(problem, -optimum, Budget(1), 0.1, 0), []

    def side(steps, hysteresis, success):
        seen.append((steps, success))
        return max(steps, 1) * repeats(success, 0.99)

    pilot.extend(0.1, side)
    assert pilot.level == pilot.least == problem.value_of(pilot.best_state) == -optimum
    seen.clear()
    pilot.cost(-optimum, side)
    steps, success = max(seen)
    (ends,) = PacedChain(problem).anneal(pilot.scouted.distance, [round(steps)], Draw())
    exact = float(ends.chances[problem.values <= -optimum].sum())
    assert 0.7 * exact < success < 1.15 * exact


@pytest.mark.slow
def test_auto_reports_what_it_chose_and_that_runs_again(team, tmp_path):
    path, optimum = team
    run = qusann.run(QUICK, {"energy.path": path})
    row, tried = run.row, run.table("encodings")
    assert (row["answer_objective"], row["answer_feasible"]) == (optimum, True)
    assert row["min_energy"] == row["success_energy"] == -optimum
    pairs = set(zip(tried["encoding"], tried["neighborhood"], strict=True))
    assert pairs == set(itertools.product(("squared", "linear"), ("hypercube", "feasible")))
    winner = tried.iloc[0]
    assert "quantum" in winner["chosen"] and winner["quantum_cost"] == tried["quantum_cost"].min()
    assert (winner["encoding"], winner["neighborhood"]) == (row["encoding"], row["neighborhood"])
    assert {"encoding", "neighborhood", "energy.penalty"} <= set(row["chosen_settings"].split())
    assert "chosen by pilot runs" in str(run)
    (repriced,) = qusann.reprice(run, {"solver.cores": 2})["chosen_settings"]
    assert repriced == row["chosen_settings"]
    assert _reopened(row)["encoding"] == "auto"
    keys = ("encoding", "neighborhood", "energy.penalty", "energy.relative_penalty")
    again = qusann.run(QUICK, {"energy.path": path}, {key: row[key] for key in keys}).row
    assert again["t_count_to_solution"] == row["t_count_to_solution"]
    safe = qusann.run(QUICK, {"energy.path": path}, encoding="squared").row
    assert row["t_count_to_solution"] < safe["t_count_to_solution"]


@pytest.mark.slow
def test_what_the_user_gives_is_kept(team):
    model = {"energy.path": team[0]}
    tried = qusann.run(QUICK, model, {"energy.penalty": 7}, neighborhood="hypercube").table(
        "encodings"
    )
    assert sorted(tried["encoding"]) == ["linear", "squared"]
    assert (set(tried["penalty"].astype(str)), set(tried["neighborhood"])) == ({"7"}, {"hypercube"})
    tried = qusann.run(QUICK, model, {"energy.penalty": "auto"}, encoding="linear").table(
        "encodings"
    )
    assert set(tried["encoding"]) == {"linear"} and tried["penalty"].nunique() >= 3


def test_without_a_cost_to_solve_nothing_is_tuned(team):
    keys = {"energy.path": team[0], "target_success": None, "method.steps": 2, "simulate": False}
    auto, plain = (qusann.run(QUICK, keys, encoding=kind).row for kind in ("auto", "squared"))
    assert (auto["encoding"], auto["energy.penalty"]) == ("squared", None)
    assert auto["measured_t_count"] == plain["measured_t_count"]


def test_an_encoding_without_a_model_gets_a_note():
    assert "Ignored encoding=linear" in qusann.run(encoding="linear", probe_bits=1).row["message"]


@pytest.mark.slow
def test_the_knapsack_gets_a_real_cost():
    keys = {"energy.path": MODELS / "knapsack.lp", "sampling.max_seconds": 6}
    row = qusann.run(QUICK, keys, target_energy=-1594).row
    assert (row["encoding"], row["state_bits"], row["answer_objective"]) == ("linear", 40, 1594)
    assert np.isfinite(row["steps_to_solution_high"]) and row["t_count_to_solution"] < 2e7


@pytest.mark.slow
def test_a_small_model_of_integers_is_solved_in_its_own_bits():
    path = MODELS.parent / "failing" / "three_variables_slow.lp"
    row = qusann.run(QUICK, {"energy.path": path}).row
    assert (row["answer_objective"], row["state_bits"], row["evidence"]) == (-19, 9, "simulated")
