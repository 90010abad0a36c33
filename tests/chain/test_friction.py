"""Exact friction, and each beta's gap."""

import subprocess
import sys
from dataclasses import dataclass

import pytest

from qusann.budget import Budget
from qusann.chain import dissipation, gap, network
from qusann.chain.friction import SLOWEST_STEPS, exact_friction
from qusann.problem.energies import DoubleWell, Quadratic, Random
from qusann.problem.generators import IsingChain, RegularMaxCut, SherringtonKirkpatrick
from qusann.problem.neighborhoods import Complete, Hypercube, Line, Ring
from qusann.problem.problem import Problem, boltzmann

pytestmark = pytest.mark.filterwarnings("error")


@dataclass
class Table:
    values: list

    def table(self, state_bits):
        return self.values


class Jumps:
    def neighbors(self, state, state_bits):
        return [x for x in (state - 3, state - 1, state + 1, state + 3) if 0 <= x < 2**state_bits]


def by_definition(problem, beta):
    """The autocovariances of 2^30 steps, added up by doubling."""
    chances = boltzmann(problem.energies, beta)
    centered = problem.energies - chances @ problem.energies
    power, total = problem.metropolis(beta) - chances[:, None], chances * centered
    for _ in range(30):
        power, total = power @ power, total + power @ total
    return centered @ total, chances @ centered**2


@pytest.mark.parametrize("bits", [1, 2, 5, 7])
@pytest.mark.parametrize("neighborhood", [Line(), Ring(), Hypercube(), Complete(), Jumps()])
def test_friction_is_the_summed_autocovariance(neighborhood, bits):
    problem = Problem(Random(bits), neighborhood, bits, 2**bits + 0.5 if bits == 5 else None)
    found = exact_friction(problem, 6.0, 10)
    assert (found.betas[0], found.betas[-1]) == (0, 6)
    for place, tolerance in ((0, 2e-3), (len(found.betas) // 3, 0.03), (-1, 2e-3)):
        expected = by_definition(problem, found.betas[place])
        assert (found.friction[place], found.variance[place]) == pytest.approx(expected, tolerance)


@pytest.mark.parametrize(
    ("problem", "beta", "length"),
    [
        (Problem(Quadratic(), Line(), 6), 0.05, 28.87),
        (Problem(IsingChain("ferro"), Hypercube(), 8), 2, 12.11),
        # By 40-digit arithmetic, on grids of 60 and 120 intervals, extrapolated.
        (Problem(SherringtonKirkpatrick(seed=2), Hypercube(), 5), 16.5177, 43_330),
    ],
)
def test_known_lengths(problem, beta, length):
    found = exact_friction(problem, beta, 1)
    assert found.length == found.lengths()[-1] == pytest.approx(length, rel=0.006)


@pytest.mark.parametrize("beta", [3, 40, 1e300])
@pytest.mark.parametrize("energy", [Random(1), SherringtonKirkpatrick(seed=2), RegularMaxCut()])
def test_iteration_finds_the_slow_modes_that_elimination_does(energy, beta, monkeypatch):
    problem = Problem(energy, Hypercube(), 6)
    expected = exact_friction(problem, beta, 10).length
    monkeypatch.setattr(dissipation, "_ELIMINATED_STATES", 0)
    tolerance = 2e-3 if expected < 1e10 else 0.02  # beyond that, SLOWEST_STEPS shapes the length
    assert exact_friction(problem, beta, 10).length == pytest.approx(expected, rel=tolerance)


def test_a_mode_that_symmetry_forbids_is_not_excited():
    problem = Problem(IsingChain("ferro", periodic=True), Hypercube(), 6)
    lengths = [exact_friction(problem, beta, 1).length for beta in (10, 1e3, 1e308)]
    assert lengths == pytest.approx([lengths[0]] * 3, rel=0.01)


def test_a_mode_too_slow_to_tell_counts_as_the_slowest():
    found = exact_friction(Problem(Table([0, 1000, 1000, 1]), Line(), 2), 1.0, 1)
    assert found.friction[-1] == pytest.approx(SLOWEST_STEPS * found.variance[-1], rel=1e-3)


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_the_length_has_no_unit(scale):
    plain = exact_friction(Problem(Random(), Hypercube(), 4), 5, 1)
    scaled = exact_friction(Problem(Random(scale=scale), Hypercube(), 4), 5 / scale, 1)
    assert scaled.length == pytest.approx(plain.length)


@pytest.mark.parametrize("neighborhood", [Line(), Hypercube()])
def test_extreme_tables(neighborhood):
    def length(values, beta):
        return exact_friction(Problem(Table(values), neighborhood, 2), beta, 1).length

    assert length([3, 3, 3, 3], 5) == length([0, 1, 2, 3], 0) == 0
    assert length([0, 1, 2, 3], 1e-30) == pytest.approx(1e-24 * length([0, 1, 2, 3], 1e-6), 1e-3)
    assert 0 < length([-1e300, 1e300, -5, 1e10], 1e300) < 1e13
    assert 0 < length([0, 1e-200, 1, 1e200], 1e300) < 1e13


def test_what_does_not_fit_builds_no_table():
    for bits in (22, 2000):
        problem = Problem(IsingChain(), Hypercube(), bits)
        assert exact_friction(problem, 1, 1) is None
        assert gap.gaps(problem, [0, 1], 0.1) == [None, None]
        assert "energies" not in vars(problem)


@pytest.mark.slow
def test_the_compiled_pass_changes_nothing(monkeypatch):
    problem, betas = Problem(SherringtonKirkpatrick(field=0.1), Hypercube(), 10), [0, 2, 1, 500]
    length, gaps = exact_friction(problem, 3, 10).length, gap.gaps(problem, betas, 10)
    monkeypatch.setattr(network, "_COMPILED_BITS", 10)
    assert exact_friction(problem, 3, 10).length == pytest.approx(length, rel=1e-4)
    for widest in (gap._WIDEST, 0):
        monkeypatch.setattr(gap, "_WIDEST", widest)
        assert gap.gaps(problem, betas, 10) == pytest.approx(gaps, rel=1e-7, abs=1e-13)


@pytest.mark.parametrize("neighborhood", [Line(), Ring(), Hypercube(), Jumps()])
@pytest.mark.parametrize("energy", [Random(3), DoubleWell(), IsingChain()])
def test_each_beta_has_its_own_gap(energy, neighborhood, monkeypatch):
    problem, betas = Problem(energy, neighborhood, 7), [0, 0.5, 0.5, 4, 12]
    expected = gap.gaps(problem, betas, 10)
    monkeypatch.setattr(gap, "_DENSE_STATES", 0)
    monkeypatch.setattr(gap, "_FALLBACK_STATES", 0)
    found = gap.gaps(problem, betas, 10)
    assert found[:4] == pytest.approx(expected[:4], rel=1e-7, abs=1e-13)
    assert found[4] in (None, pytest.approx(expected[4], rel=1e-7, abs=1e-13))


def test_a_deep_trap_shows_at_once_that_the_gap_is_below_round_off():
    assert gap.gaps(Problem(Random(), Hypercube(), 9), [1e4], 0.002) == [gap.ROUND_OFF]
    assert gap.gaps(Problem(Quadratic(), Line(), 9), [1e4], 1)[0] == pytest.approx(1 / 3, 0.1)


def test_a_spent_budget_leaves_the_small_betas_without_a_gap():
    found = gap.gaps(Problem(IsingChain(), Hypercube(), 8), [0, 0.1, 0.2, 0.3], 0.01)
    assert found[0] is None
    assert 0 < found[-1] < 2 / 9


@pytest.mark.slow
def test_a_small_problem_loads_neither_scipy_nor_numba():
    code = "import sys, qusann; qusann.run(); print({'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_each_level_of_basins_has_one_link_for_two_that_touch():
    """Else a rugged energy's many saddles are gone over at every level, unpaid."""
    problem = Problem(Random(0), Hypercube(), 10)
    basins = dissipation._Basins(problem, Budget(1))
    assert len(basins._saddles) > problem.size and len(basins._levels) > 1
    for level in basins._levels:
        pairs = set(map(frozenset, level.ends.T.tolist()))
        assert len(pairs) == level.ends.shape[1] and {len(pair) for pair in pairs} == {2}
