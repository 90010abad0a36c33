"""What is timed, on clocks that the tests control."""

import time
from types import SimpleNamespace

import numpy as np
import pytest
from races import raced

from qusann.problem.terms import Term, Terms
from qusann.solvers import stopwatch
from qusann.solvers.contestant import Heat
from qusann.solvers.heuristic import Heuristic, Runs
from qusann.solvers.stopwatch import Stopwatch
from qusann.solvers.tabu import DwaveTabu

TICK = 0.016


class Clocks:
    """A CPU clock that ticks, and a wall clock that does not. Reading takes a microsecond."""

    def __init__(self):
        self.cpu = self.wall = 0.0

    def work(self, seconds):
        self.cpu, self.wall = self.cpu + seconds, self.wall + seconds

    def process_time(self):
        self.work(1e-6)
        return self.cpu // TICK * TICK

    def perf_counter(self):
        return self.wall


@pytest.fixture
def clocks(monkeypatch):
    monkeypatch.setattr(stopwatch, "time", clocks := Clocks())
    stopwatch._tick.cache_clear()
    yield clocks
    stopwatch._tick.cache_clear()


@pytest.mark.parametrize("seconds", [2e-5, 0.005, 0.03])
def test_a_run_of_less_than_a_few_ticks_has_its_true_time(clocks, seconds):
    for _ in range(20):
        watch = Stopwatch()
        clocks.work(seconds)
        assert watch.seconds() == pytest.approx(seconds, abs=3e-6)


@pytest.mark.parametrize("seconds", [0.001, 1.0])
def test_waiting_for_a_core_adds_at_most_two_ticks(clocks, seconds):
    watch = Stopwatch()
    clocks.work(seconds)
    clocks.wall += 5
    assert watch.seconds() == pytest.approx(seconds, abs=2 * TICK)


def test_tabu_search_is_not_charged_for_copying_its_matrix(clocks):
    def search(matrix, first, *settings):
        clocks.work(0.02 + 1e-4 * settings[-1])
        return SimpleNamespace(bestSolution=lambda: first, bestEnergy=lambda: 0.0)

    tabu = DwaveTabu(Terms((Term(1.0, (0, 1), None),), tuple("abcd")))
    tabu._search = search
    # A run has 11 moves, each of which tries 4 flips.
    assert tabu.run((5, 0), 2, 0).seconds == pytest.approx(2 * 44e-4, rel=0.01)


class Misread(Heuristic):
    """Its first run seems to take no time."""

    state_bits, counts = 1, ()

    def starts(self):
        return [(0,)]

    def variations(self, setting):
        return []

    def describe(self, setting):
        return ""

    def run(self, setting, runs, seed):
        self.counts += (runs,)
        seconds = 1e-9 if len(self.counts) == 1 else 2e-5 * runs
        return Runs(np.zeros(runs), np.zeros((runs, 1), np.uint8), seconds)


def test_a_time_of_zero_does_not_make_a_huge_batch():
    next((solver := Misread()).batches(Heat(0.0, False, 1.0, 0.99, 0)))
    assert solver.counts[1] <= 16


@pytest.mark.slow
def test_a_race_is_timed_on_a_coarse_clock(monkeypatch):
    settings = (
        "solver=annealing",
        "energy=regular_maxcut",
        "state_bits=60",
        "solver.max_seconds=2",
    )
    fine, clock = raced(*settings)[1]["annealing"], time.process_time
    monkeypatch.setattr(time, "process_time", lambda: clock() // TICK * TICK)
    coarse = raced(*settings, target=fine["energy"])[1]["annealing"]
    assert coarse["successes"] >= 64
    assert fine["seconds"] / 30 < coarse["seconds"] < 30 * fine["seconds"]
