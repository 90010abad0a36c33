"""Continuous variables, against a search over the model as it was written."""

import itertools
import random
from fractions import Fraction
from pathlib import Path

import pytest

import qusann
from qusann.errors import QusannError
from qusann.problem.files.energies import Model
from qusann.problem.models import ModelInBits
from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem
from qusann.problem.programs import ModelRow, Program, Variable
from qusann.words import Caution

FAILING = Path(__file__).parents[1] / "data" / "failing"
MIXED = """Maximize
 3 flow - 2 open
Subject To
 pipe: flow - 1.3 open <= 0
Bounds
 flow <= 2
Binary
 open
End
"""


@pytest.fixture
def problem(tmp_path):
    def problem(text, **keys):
        (tmp_path / "model.lp").write_text(text)
        return Problem(Model(tmp_path / "model.lp", **keys), Hypercube())

    return problem


def best(problem):
    return problem.describe(int(problem.energies.argmin()))


@pytest.mark.parametrize(
    ("name", "value", "part"),
    [
        ("gurobi_range.lp", 7, "Constant=1 Rgr=1 "),
        ("docplex_range.lp", 7, "Rgc1=-1 "),
        ("objective_variable.lp", 2, "a=1 b=0 z=2"),
        ("gurobi_dash_names.lp", 7, "x[A-1,0]=1"),
    ],
)
def test_what_modelling_tools_write(problem, name, value, part):
    found = best(problem((FAILING / name).read_text()))
    assert (found["answer_objective"], found["answer_feasible"]) == (value, True)
    assert part in found["answer"]


@pytest.mark.parametrize("seed", range(40))
def test_a_chain_of_equations_keeps_every_point_and_its_objective(seed):
    """u follows from a, b and the grid's g, and v from u, in equations that come in any order."""
    draw = random.Random(seed)
    p, q, r, s, t, c = (
        Fraction(draw.choice([-7, -3, -1, 2, 6]), draw.choice([1, 2])) for _ in "pqrstc"
    )
    low, high = draw.choice([None, -9, Fraction(-5, 2)]), draw.choice([None, 9, Fraction(7, 2)])
    variables = {
        "a": Variable("integer", 0, 1),
        "b": Variable("integer", -1, 2),
        "g": Variable("continuous", Fraction(-3, 4), 1),
        "u": Variable("continuous", None, high),
        "v": Variable("continuous", low, None),
    }
    rows = [
        ModelRow("first", {("u",): p, ("a",): q, ("b",): r, ("g",): 1, (): 1}, 2, 2),
        ModelRow("second", {("v",): s, ("u",): t, ("a",): 1}, -1, -1),
        ModelRow("third", {("v",): 1, ("u",): 1, ("b",): 1}, None, 4),
    ]
    objective = {("v",): c, ("u", "b"): 2, ("g", "g"): 1}
    expected = {}
    for a, b, g in itertools.product((0, 1), range(-1, 3), (Fraction(k, 2) for k in range(-1, 3))):
        u = (1 - q * a - r * b - g) / p
        v = (-1 - a - t * u) / s
        if (high is None or u <= high) and (low is None or v >= low) and v + u + b <= 4:
            expected[tuple(round(float(x), 9) for x in (a, b, g, u, v))] = c * v + 2 * u * b + g * g
    try:
        model = ModelInBits("test", Program(variables, objective, draw.sample(rows, 3)), 0.5)
    except QusannError as error:
        assert "can never hold" in str(error) and not expected
        return
    found = {
        tuple(round(float(x), 9) for _, x in model.assignments(state)): (
            model.bit_model.objective_of(state)
        )
        for state in range(1 << model.bit_model.own_bits)
        if not model.bit_model.broken(state)
    }
    assert found == expected
    assert "rounded" not in " ".join(model.notes)


def test_a_grid_is_said_and_its_values_are_decimals(problem):
    found = problem(MIXED, step=0.25)
    assert (best(found)["answer"], best(found)["answer_objective"]) == ("flow=1.25 open=1", 1.75)
    assert any(isinstance(note, Caution) and "multiples of 0.25" in note for note in found.notes)


@pytest.mark.slow
def test_a_run_gives_decimals_in_its_table(tmp_path):
    (path := tmp_path / "model.lp").write_text("Max\n 9 flow\nBounds\n flow <= 0.6\nEnd")
    result = qusann.run({"energy.path": str(path), "energy.step": 0.5}, energy="model")
    assert result.table("answer").astype({"value": float}).values.tolist() == [["flow", 0.5]]


def test_constraints_may_bound_a_grid(problem):
    assert best(problem(MIXED.replace(" flow <= 2\n", ""), step=0.1))["answer"] == "flow=1.3 open=1"


def test_a_fixed_variable_and_a_quadratic_objective_need_no_grid(problem):
    assert best(problem(MIXED.replace("flow <= 2", "flow = 0.7")))["answer_objective"] == 0.1
    text = "Min\n z\nst\n z + [ 3 a * b ] - a = 0\nBounds\n z free\nBinary\n a b\nEnd"
    found = problem(text, step=1)
    assert best(found)["answer"] == "a=1 b=1 z=-2"
    assert "energy.step is not used" in " ".join(found.notes)


@pytest.mark.parametrize(
    ("text", "step", "message"),
    [
        (MIXED, None, r"'flow' is continuous.* energy\.step"),
        (MIXED, 0, r"energy\.step must"),
        (MIXED.replace("flow <= 2", "flow free"), 1, "continuous variable 'flow' is unbounded"),
        (MIXED.replace("flow <= 2", "0.2 <= flow <= 0.8"), 1, "no multiple .* fits 'flow'"),
        (MIXED.replace("flow <= 2", "flow <= -2"), 1, "'flow' has no value from 0 to -2"),
        (MIXED, 1e-300, "'flow' too many steps"),
        (
            "Min\n [ z * a ] / 2\nst\n z + [ a * b ] = 0\nBounds\n z free\nBinary\n a b\nEnd",
            None,
            "'z' makes 'objective' more than quadratic",
        ),
    ],
)
def test_refusals(problem, text, step, message):
    with pytest.raises(QusannError, match=message):
        problem(text, step=step)
