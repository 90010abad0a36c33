"""A race: its result, its time limit, and solvers that misbehave."""

import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from shell import write

import qusann
from qusann.config.arguments import gather
from qusann.config.compose import Composer
from qusann.config.settings import read_settings
from qusann.experiment.columns import TABLES
from qusann.problem.labs import Labs
from qusann.problem.problem import Problem
from qusann.solvers import entrants
from qusann.solvers.race import Race, check

pytestmark = pytest.mark.usefixtures("here")

KNAPSACK = """\
Maximize
 obj: 9 a + 7 b + 6 c + 8 d
Subject To
 weight: 7 a + 5 b + 4 c + 6 d <= 14
Binary
 a b c d
End
"""


def parts(*overrides, config_dir=None, **settings):
    chosen = read_settings(Composer(config_dir).request(gather(overrides, settings)))
    return chosen.solver, Problem(chosen.energy, chosen.neighborhood, chosen.options.state_bits)


def raced(*overrides, target=None, **settings):
    """The result at `target`, or at the least energy found, and the table by solver."""
    solver, problem = parts(*overrides, **settings)
    race = Race(solver, problem, 0.99, 0)
    found = race.explore(target, None)
    result = race.finish(found.energy if target is None else target, False)
    rows = [dict(zip(TABLES["solvers"], row, strict=True)) for row in result.table]
    return result, {row["solver"]: row for row in rows}


class Solver:
    def __init__(self, function):
        self._function = function

    def solve(self, polynomial, state_bits, target, seed):
        return self._function(polynomial, state_bits, seed)


def guess(polynomial, state_bits, seed):
    return random.Random(seed).choices((0, 1), k=state_bits)


def test_annealing_finds_the_minimum_and_is_timed_on_many_runs():
    settings = ("solver=annealing", "energy=sk", "state_bits=12", "solver.max_seconds=1")
    result, table = raced(*settings)
    row, energies = table["annealing"], parts(*settings)[1].energies
    assert result.found.energy == energies[result.found.state] == energies.min()
    assert (row["status"], result.notes) == ("ok", [])
    assert 64 <= row["successes"] <= row["runs"]
    assert row["seconds_low"] <= row["seconds"] <= row["seconds_high"]
    assert result.columns["solver_seconds"] == row["seconds"]
    assert result.columns["solver_processor"]


@pytest.mark.slow
def test_best_runs_every_solver_on_labs_without_its_terms(monkeypatch):
    monkeypatch.setattr(Labs, "terms", lambda *_: 1 / 0)
    result, table = raced("solver=best", "energy=labs", "state_bits=12")
    assert {name: row["energy"] for name, row in table.items()} == dict.fromkeys(
        ("annealing", "tabu", "exact"), 10
    )
    assert result.found.proved
    assert result.columns["solver_seconds"] == min(row["seconds"] for row in table.values())


@pytest.mark.slow
def test_a_model_is_solved_with_its_constraints_even_beside_highspy():
    code = (
        "import highspy, test_race\n"
        "result, table = test_race.raced('solver=exact', 'energy=model', 'energy.path=k.lp')\n"
        "print(result.found[1:], table['exact']['status'], result.notes)"
    )
    write("k.lp", KNAPSACK)
    folders = os.pathsep.join(map(str, Path(__file__).parents[:2]))
    printed = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": folders}, text=True
    )
    assert printed == "(-17.0, True) ok []\n"


@pytest.mark.slow
def test_a_light_penalty_leaves_the_optimum_unproved():
    write("k.lp", KNAPSACK)
    result, _ = raced("solver=exact", "energy=model", "energy.path=k.lp", "energy.penalty=0.01")
    assert result.found[1:] == (-17, False)


def test_clauses_are_proved_optimal():
    write("f.cnf", "p cnf 2 4\n1 2 0\n-1 2 0\n1 -2 0\n-1 -2 0\n")
    result, table = raced("solver=exact", "energy=sat", "energy.path=f.cnf")
    assert result.found[1:] == (1, True)
    assert (table["exact"]["settings"], table["exact"]["optimum_proved"]) == ("CaDiCaL", True)


def test_a_users_solver_is_judged_by_our_energy():
    # Of the 16 states of a ring of four, two cut every edge.
    write("g.txt", "a b\nb c\nc d\nd a\n")
    result, table = raced("energy=maxcut", "energy.path=g.txt", solver=Solver(guess))
    row = table["Solver"]
    assert result.found[1:] == (-4, True)
    assert row["successes"] / row["runs"] == pytest.approx(1 / 8, rel=0.35)


def test_a_users_solver_comes_from_a_yaml_file_and_takes_max_seconds():
    write("mine/solver/fixed.yaml", "_target_: my_solver.Fixed\nbit: 0")
    write(
        "mine/my_solver.py",
        """\
        class Fixed:
            def __init__(self, bit: int):
                self.bit = bit

            def solve(self, polynomial, state_bits, target, seed):
                return [self.bit] * state_bits
        """,
    )
    settings = ("energy=sk", "solver=fixed", "solver.bit=1", "solver.max_seconds=7")
    solver, problem = parts(*settings, config_dir="mine")
    assert (solver.name, solver.max_seconds) == ("fixed", 7)
    assert isinstance(solver.plugin, qusann.Solver)
    assert Race(solver, problem, 0.99, 0).explore(None, None).state == 2**problem.state_bits - 1


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda *_: os.kill(os.getpid(), signal.SIGKILL), "failed (Killed"),
        (lambda *_: os._exit(3), "ended with status 3"),
        (lambda *_: sys.exit(2), "SystemExit: 2"),
        (lambda *_: 1 / 0, "ZeroDivisionError"),
        (lambda *_: [1, -1, 1, 1], "expected 4 bits, each 0 or 1"),
        (lambda *_: None, "solve() gave None"),
    ],
)
def test_a_solver_that_fails_costs_a_note(function, words):
    result, table = raced("energy=sk", "state_bits=4", solver=Solver(function), target=0.0)
    (note,) = result.notes
    assert words in note
    assert (table["Solver"]["status"], result.columns["solver_seconds"]) == ("failed", None)


@pytest.mark.parametrize("stall", [lambda *_: time.sleep(1e4), lambda *_: sum(range(10**14))])
def test_a_solver_that_never_returns_is_stopped(stall):
    result, table = raced("energy=sk", "solver.max_seconds=0.2", solver=Solver(stall), target=0.0)
    assert (table["Solver"]["status"], result.columns["solver_seconds"]) == ("missed", None)
    assert "ms of CPU time, which is a floor" in result.notes[0]


def test_ctrl_c_stops_the_solver():
    def stall(*_):
        Path("pid").write_text(str(os.getpid()))
        os.kill(os.getppid(), signal.SIGINT)
        sum(range(10**14))

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        raced("energy=sk", solver=Solver(stall))
    signal.signal(signal.SIGINT, handler)
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("pid").read_text()), 0)


def test_a_lower_target_is_timed_anew_and_the_same_one_is_not():
    solver, problem = parts("energy=sk", "state_bits=3", solver=Solver(guess))
    race, energies = Race(solver, problem, 0.99, 0), problem.energies
    race.explore(energies.max(), None)
    easy, hard = race.finish(energies.max(), False), race.finish(energies.min(), False)
    (runs, successes), (more_runs, rarer) = easy.table[0][6:8], hard.table[0][6:8]
    assert runs == successes
    assert rarer / more_runs == pytest.approx(1 / 4, rel=0.35)
    assert race.finish(energies.min(), True) == hard


def test_without_fork_a_solver_runs_in_this_process(monkeypatch):
    monkeypatch.delattr(os, "fork")
    _, table = raced("energy=sk", "state_bits=3", solver=Solver(guess))
    assert table["Solver"]["status"] == "ok"


def test_missing_solvers_are_refused_if_named_and_else_noted(monkeypatch):
    for package in entrants._MODULES:
        monkeypatch.setitem(entrants._MODULES, package, "absent.module")
    with pytest.raises(qusann.QusannError, match=r"solver=exact needs ortools.*\[solvers\]"):
        check(*parts("energy=sk", "solver=exact"))
    result, table = raced("energy=sk", "solver=best", "solver.max_seconds=0.4")
    assert [row["status"] for row in table.values()] == ["ok", "not installed", "not installed"]
    assert "without tabu (dwave-samplers) and exact (ortools)" in result.notes[-1]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("solver=best energy=double_well", "needs an energy made of terms"),
        ("solver=tabu energy=sat energy.path=f.cnf", "a term here has 3 variables"),
        ("solver=best solver.max_seconds=0", "solver.max_seconds must be a finite number above 0"),
        ("solver=best solver.max_seconds=soon", "solver.max_seconds must be a finite number"),
        ("solver=best +solver.sweeps=3", "this solver takes max_seconds"),
    ],
)
def test_a_bad_choice_is_refused(settings, words):
    write("f.cnf", "p cnf 3 1\n1 2 3 0\n")
    with pytest.raises(qusann.QusannError, match=words):
        check(*parts(*settings.split()))


def test_no_solver_is_false_and_fits_anything():
    solver, problem = parts("energy=double_well")
    assert not solver
    assert Race(solver, problem, 0.99, 0).explore(None, None) is None
