"""The arithmetic of penalties, tolerances and implied bounds, against exact search."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

from qusann.errors import QusannError
from qusann.problem.files.energies import Model, Sat
from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem, minima
from qusann.problem.rounding import simple_fraction


@pytest.fixture
def model(tmp_path):
    def model(objective, rows, rest="Binary\n a b c"):
        (tmp_path / "m.lp").write_text(f"Minimize\n {objective}\nSubject To\n {rows}\n{rest}\nEnd")
        return Problem(Model(tmp_path / "m.lp"), Hypercube())

    return model


def optima(problem):
    return {problem.describe(int(x))["answer"] for x in np.flatnonzero(minima(problem.energies))}


def feasible(problem):
    columns = map(problem.describe, range(1 << problem.model.bit_model.own_bits))
    return {each["answer"] for each in columns if each["answer_feasible"]}


@pytest.mark.parametrize(
    ("objective", "rows", "weight", "optimum"),
    [
        # One violation gains the whole range of the objective, so any lighter weight ties or wins.
        ("2 a + 3 b", "a - b = 0\n b - c = 0\n c = 1", 6, "a=1 b=1 c=1"),
        ("2 a - 3 b + 9", "a + b = 1\n a - c = 0\n c = 1", 6, "a=1 b=0 c=1"),
        ("0.5 a + [ 4 a * b ] / 2", "a - b = 0\n b - c = 0\n c = 1", 3, "a=1 b=1 c=1"),
        ("2 a + 3 b", "2 a + 2 b + 3 c = 4", 6, "a=1 b=1 c=0"),
        # The constraints pull one way, and one flip gains all that its bit can.
        ("- 2 a - 7 c - [ 6 a * c ] / 2", "a + b <= 0", 6, "a=0 b=0 c=1"),
        ("2 b + 7 c + a - [ 2 a * c ] / 2", "b >= 1", 3, "a=0 b=1 c=0"),
        # They pull both ways, though each is an inequality.
        ("2 a + 3 b", "a - b >= 0\n b - c >= 0\n c >= 1", 6, "a=1 b=1 c=1"),
    ],
)
def test_the_default_weight_is_just_enough(model, objective, rows, weight, optimum):
    problem = model(objective, rows)
    assert optima(problem) == {optimum}
    assert f"of weight {weight}," in problem.notes[0]


@pytest.mark.parametrize(("low", "high"), [(2, 2), (2, 3), (1, 3), (-1, 5), (-2, 0)])
@pytest.mark.parametrize("objective", ["0 a", "1e-30 a"], ids=["exact", "rounded"])
def test_a_penalty_is_the_documented_function_of_the_sum(model, objective, low, high):
    problem = model(objective, f"{low} <= 2 a - 3 b + 5 c <= {high}")
    for own in range(8):
        total = 2 * (own & 1) - 3 * (own >> 1 & 1) + 5 * (own >> 2)
        wanted = max(low - total, total - high, 0) ** 2
        if high == low + 1:
            wanted = (total - low) * (total - high) // 2
        assert problem.energies[own::8].min() == pytest.approx(wanted)
    assert problem.energies == pytest.approx(problem.terms.table())
    assert list(map(problem.energy_of, range(len(problem.energies)))) == problem.energies.tolist()


@pytest.mark.parametrize(
    ("text", "hard"),
    [("2 -1 0\n3 -1 0", 6), ("2 -1 0\n-3 1 0", 6), ("0.5 -1 0\n2 -1 0", 3), ("1e18 -1 0", 2e18)],
)
def test_a_hard_clause_just_outweighs_the_soft_ones(read, text, hard):
    terms = read(Sat, f"h 1 0\n{text}\n")
    assert terms.terms[0].weight == hard
    assert terms.table()[1] < terms.table()[0]


@pytest.mark.parametrize("seed", range(3))
def test_cents_survive_beside_coefficients_near_a_million(model, seed):
    draw = random.Random(seed)
    for _ in range(30):
        cents = [draw.randint(1000, 1010) for _ in range(5)]
        loads = [draw.randint(10**6, 3 * 10**6) for _ in range(4)]
        loads.append(loads[0] + loads[1] - loads[2])
        side = loads[0] + loads[1] + draw.choice([0, loads[3]])
        problem = model(
            " ".join(f"+ {c / 100} x{i}" for i, c in enumerate(cents)),
            " ".join(f"{w:+} x{i}" for i, w in enumerate(loads)) + f" = {side}",
            "Binary\n x0 x1 x2 x3 x4",
        )
        points = {x: [x >> i & 1 for i in range(5)] for x in range(32)}
        costs = {x: np.dot(cents, v) for x, v in points.items() if np.dot(loads, v) == side}
        least = min(costs.values())
        assert problem.evident_bound <= problem.energies.min() == least / 100
        found = np.flatnonzero(minima(problem.energies)).tolist()
        assert found == [x for x, cost in costs.items() if cost == least]
        assert [problem.energy_of(x) for x in range(32)] == problem.energies.tolist()
        assert problem.terms.table() == pytest.approx(problem.energies, rel=1e-9, abs=100)
        assert "floating point" in problem.notes[-1]


@pytest.mark.parametrize("digits", [9, 12, 15, 17])
def test_rounded_fractions_keep_their_feasible_points(model, digits):
    draw = random.Random(digits)
    points = list(itertools.product((0, 1), repeat=3))
    for _ in range(25):
        weights = [Fraction(draw.randint(-9, 9), draw.choice([3, 6, 7, 11])) for _ in range(3)]
        side, relation = np.dot(weights, draw.choice(points)), draw.choice(["<=", ">=", "="])
        left = " ".join(f"{float(w):+.{digits}g} {v}" for w, v in zip(weights, "abc", strict=True))
        allowed = {"<=": (-1, 0), ">=": (0, 1), "=": (0,)}[relation]
        wanted = [x for x in points if np.sign(np.dot(weights, x) - side) in allowed]
        found = feasible(model("a", f"{left} {relation} {float(side):.{digits}g}"))
        assert found == {"a={} b={} c={}".format(*x) for x in wanted}


@pytest.mark.parametrize(
    ("row", "count", "note"),
    [
        ("a + b + c <= 1.9999999999999998", 7, "rounded"),
        ("a + b - c = 5.551115123125783e-17", 3, "rounded"),
        ("0.1 a + 0.2 b + c >= 0.30000000000000004", 5, "rounded"),
        ("1.41421356237 a + 1.41421356237 b + c >= 2.82842712475", 2, "rounded"),
        ("1.41421356237 a + 1.41421356237 b + c >= 2.82842712478", 1, "rounded"),
        ("a + b + c <= 1.9999999", 4, "no tolerance"),
        ("0.166667 a + 0.166667 b + 0.166667 c <= 0.333333", 4, "no tolerance"),
        ("a + b + c <= 1.9999", 4, "slack"),
        ("1234567.89 a + 0.01 b + 1234567.91 c <= 1234567.89", 3, "floating point"),
    ],
)
def test_only_rounded_numbers_have_a_tolerance(model, row, count, note):
    problem = model("a", row)
    assert len(feasible(problem)) == count
    assert note in "; ".join(problem.notes)


def test_the_tolerance_grows_with_the_range_of_an_integer(model):
    """The coefficient is 1000 / 70001, cut to 12 digits."""
    problem = model("a", "0.0142855102069 a = 1000", "Bounds\n a <= 99999\nGeneral\n a")
    [constraint] = problem.model.bit_model.constraints
    assert (constraint.low, constraint.high) == (70001, 70001)


def test_few_numbers_pass_for_a_simple_fraction():
    draw = random.Random(0)
    numbers = [Fraction(f"{draw.random():.11f}1") for _ in range(1000)]
    assert not any(map(simple_fraction, numbers))
    assert simple_fraction(Fraction("333333.333333")) == Fraction(10**6, 3)


@pytest.mark.parametrize(
    ("rows", "bounds", "ranges"),
    [
        ("2 a + 3 b <= 7", "", [(0, 3), (0, 2)]),
        ("a - 2 b <= 1\n 2 b + 1 <= 6", "", [(0, 5), (0, 2)]),
        ("a + b = 1", "a free\n -2 <= b <= 3", [(-2, 3), (-2, 3)]),
        ("- 2 a - b >= -7\n 2 a >= -3", "a free\n b >= 1", [(-1, 3), (1, 9)]),
        pytest.param("a - b <= 1\n 2 b - a <= 3", "", [(0, 5), (0, 4)], marks=pytest.mark.slow),
        ("0.666666666667 a + 0.666666666667 b <= 2", "", [(0, 3), (0, 3)]),
        ("a + b <= 2", "a <= 6.9999999999999991", [(0, 7), (0, 2)]),
    ],
)
def test_implied_bounds(model, rows, bounds, ranges):
    problem = model("a", rows, f"Bounds\n {bounds}\nGeneral\n a b")
    ends = (0, (1 << problem.state_bits) - 1)
    for state, (a, b) in zip(ends, zip(*ranges, strict=True), strict=True):
        assert problem.describe(state)["answer"] == f"a={a} b={b}"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a - b <= 1\n b - a <= 1", "'a' is unbounded"),
        ("a + b <= -1", "no whole value"),
        ("a + b <= 1e19", "'a' is unbounded"),
        ("a + b <= 3\n a = 0.5", "can never hold"),
    ],
)
def test_bounds_that_cannot_be_implied(model, rows, message):
    with pytest.raises(QusannError, match=message):
        model("a", rows, "General\n a b")
