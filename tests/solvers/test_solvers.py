"""Each classical solver, against the table of all energies."""

import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest

from qusann.problem.terms import Term, Terms, bits_of, state_of
from qusann.solvers.annealing import TermAnnealer
from qusann.solvers.child import run_heat
from qusann.solvers.clauses import PySat
from qusann.solvers.contestant import Heat
from qusann.solvers.cp_sat import CpSat
from qusann.solvers.labs import LabsAnnealer, LabsTabu
from qusann.solvers.polynomial import over_bits, product_count
from qusann.solvers.tabu import DwaveTabu
from qusann.solvers.tally import RunTally


def random_terms(seed, count, size, order=4, weight=lambda r: r.randint(-30, 30) / 10, odd=0.4):
    r, terms = random.Random(seed), []
    for _ in range(size):
        bits = tuple(r.sample(range(count), r.randint(0, min(order, count))))
        parity = len(bits) > 1 and r.random() < odd
        terms.append(
            Term(weight(r), bits, None if parity else tuple(r.random() < 0.5 for _ in bits))
        )
    return Terms(tuple(terms), tuple(map(str, range(count))))


def labs_energy(bits):
    spins = 2 * np.array(bits, int) - 1
    return sum(int(spins[:-lag] @ spins[lag:]) ** 2 for lag in range(1, len(spins)))


def check_annealer(terms, many):
    table = terms.table()
    annealer = TermAnnealer(terms, table[0])
    hot, *_ = annealer.starts()
    for length in (0, 8):
        runs = annealer.run((length, hot[1] + 2, hot[2], many), 30, 1)
        true = table[list(map(state_of, runs.states))]
        assert runs.energies == pytest.approx(true, abs=annealer.margin)
    assert true.min() == pytest.approx(table.min(), abs=annealer.margin)


@pytest.mark.parametrize("many", [0, 1])
def test_annealing_reports_the_energy_of_its_state_and_finds_the_least(many):
    for seed, (count, size) in enumerate([(1, 3), (2, 5), (7, 0), (9, 12), (12, 90), (17, 25)] * 3):
        check_annealer(random_terms(seed, count, size), many)
        check_annealer(random_terms(seed, count, size, 2, lambda r: r.gauss(0, 1)), many)


@pytest.mark.slow
@pytest.mark.parametrize("many", [0, 1])
def test_annealing_takes_weights_of_any_size(many):
    check_annealer(random_terms(0, 9, 40, weight=lambda r: r.choice([1, -3, 10**12])), many)
    check_annealer(random_terms(1, 9, 40, weight=lambda r: r.gauss(0, 1e-200)), many)


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 2, 3, 11, 17, 18, 40])
def test_labs_solvers_report_the_energy_of_their_state(count):
    for solver in (LabsAnnealer(count), LabsTabu(count)):
        runs = solver.run((10, *solver.starts()[0][1:]), 40, 1)
        assert list(runs.energies) == [labs_energy(bits) for bits in runs.states]
        assert runs.energies.min() == {1: 0, 2: 1, 3: 1, 11: 5, 17: 32, 18: 25}.get(
            count, runs.energies.min()
        )


@pytest.mark.parametrize("count", [1, 2, 10])
def test_tabu_search_gets_the_same_energy(count):
    terms = random_terms(count, count, 40, order=2)
    tabu, table = DwaveTabu(terms), terms.table()
    runs = tabu.run(tabu.starts()[0], 20, 0)
    assert runs.energies == pytest.approx(table[list(map(state_of, runs.states))])
    assert runs.energies.min() == pytest.approx(table.min())


@pytest.mark.parametrize("seed", range(5))
def test_the_polynomial_is_the_energy(seed):
    terms = random_terms(seed, 6, 25, order=5)
    polynomial = over_bits(terms)
    values = [
        sum(w for bits, w in polynomial.items() if all(state >> bit & 1 for bit in bits))
        for state in range(64)
    ]
    assert values == pytest.approx(terms.table())
    assert len(polynomial) <= product_count(terms)


def batches_of(solver, target):
    """Of one timed run, and then a proof."""
    batches = []
    heat = Heat(target, False, 20, 0.99, 0, prove=True)
    assert run_heat(solver, heat, lambda batch, _: batches.append(batch) or True).error is None
    return batches


def check_exact(solver, table, rank):
    target = np.sort(table)[rank] + 1e-12
    batches = batches_of(solver, target)
    (timed,) = (batch for batch in batches if batch.runs)
    assert table[next(iter(timed.states))] <= target
    proofs = [table[next(iter(batch.states))] for batch in batches if batch.proved]
    assert proofs == pytest.approx([table.min()])


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(k, marks=pytest.mark.slow) for k in (2, 3, 4))]
)
def test_python_sat_finds_a_target_and_proves_the_optimum(seed):
    weight = [lambda r: 1, lambda r: r.randint(0, 9) / 2, lambda r: r.random()][seed % 3]
    terms = random_terms(seed, 8, 6 + 8 * seed, 3, weight, odd=0)
    for rank in (0, 20):
        check_exact(PySat(terms), terms.table(), rank)
    below = batches_of(PySat(terms), terms.table().min() - 0.01)
    assert not any(batch.runs and batch.settings == "CaDiCaL" for batch in below)
    assert terms.table()[next(iter(below[-1].states))] == pytest.approx(terms.table().min())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_cp_sat_finds_a_target_and_proves_the_optimum(seed):
    terms = random_terms(seed, 8, 30, weight=lambda r: round(r.gauss(0, 1), 1 + 16 * (seed % 2)))
    check_exact(CpSat(terms), terms.table(), rank=20 * (seed // 2))


@pytest.mark.slow
def test_cp_sat_uses_only_true_symmetries():
    check_exact(CpSat(9), np.array([labs_energy(bits_of(x, 9)) for x in range(512)]), 0)
    for order in (2, 3):
        terms = Terms(tuple(Term(-1, b, None) for b in [(0, 1, 2)[:order], (1, 2), (0, 2)]), "abc")
        check_exact(CpSat(terms), terms.table(), 0)


def test_time_to_solution_is_a_run_times_its_repeats():
    tally = RunTally(400, 800.0, Counter({-2.0: 40, -1.0: 160, 0.0: 200}))
    assert tally.timing(-1, 0.99).seconds == pytest.approx(2 * math.log(0.01) / math.log(0.5))
    assert tally.timing(0, 0.99).seconds == tally.timing(0, 0.99).low == 2
    assert tally.timing(-3, 0.99) is None


def test_the_interval_holds_the_true_time_19_times_in_20():
    true = math.log(0.01) / math.log(0.9)
    successes = np.random.default_rng(0).binomial(640, 0.1, 2000).tolist()
    timings = [RunTally(640, 640.0, Counter({0.0: hits})).timing(0, 0.99) for hits in successes]
    assert np.mean([each.low <= true <= each.high for each in timings]) == pytest.approx(0.95, 0.02)


def test_a_solver_that_stops_at_the_target_is_timed_by_its_slow_runs():
    lengths = 1 + np.random.default_rng(0).exponential(2, 4000)
    timing = RunTally(4000, lengths.sum(), Counter({0.0: 4000}), list(lengths)).timing(0, 0.99)
    assert timing.low < 1 + 2 * math.log(100) < timing.high < 1.15 * timing.low
    assert RunTally(1, 3.0, Counter({0.0: 1}), [3.0]).timing(0, 0.99) == (3, None, None)


def test_one_run_is_the_mean_unless_runs_stop_at_the_target():
    assert RunTally(4, 10.0).run_seconds == 2.5
    assert RunTally(4, 10.0, lengths=[3.0, 1.0, 4.0, 2.0]).run_seconds == 1


def test_every_start_of_an_annealing_run_is_random():
    # Nothing depends on these bits, so a sweep flips them all and they stay as random.
    annealer = TermAnnealer(Terms((), "abc"), 0.0)
    for length, many in itertools.product((0, 4), (0, 1)):
        states = list(map(state_of, annealer.run((length, 0, 0, many), 6400, 0).states))
        pairs = Counter(itertools.pairwise(states))
        assert len(pairs) == 64
        assert 60 < min(pairs.values()) < max(pairs.values()) < 145
