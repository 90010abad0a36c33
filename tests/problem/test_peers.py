"""The LP reader against HiGHS's and against what modelling tools write; graphs against igraph."""

import itertools
import random
import re
from collections import Counter

import dimod
import numpy as np
import pytest

from qusann.errors import QusannError
from qusann.problem.files.energies import MaxCut, Model
from qusann.problem.files.lp import read_lp
from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem, minima

NAMES = ["x1", "x2", "e1", "y_b", "z(1,2)", "w#3", "E", "a.b"]


def spelt_lp(draw):
    """A valid file, in a random choice of the spellings that the format allows."""
    names, pick = draw.sample(NAMES, 3), draw.choice

    def number(value):
        return pick([f"{value}", f"{value:.1f}", f"{value:e}", f"{value}.", f"{value * 10}E-1"])

    def terms(parts):
        text = ""
        for part in parts:
            gap = " " if part[0] in "eE" else pick(["", " "])
            factor = pick(["", number(draw.randint(0, 9)) + gap, ".5" + gap])
            text += pick([" ", "", "\n ", "\t"]) + pick("+-") + pick(["", " "]) + factor + part
        return text.lstrip().removeprefix(pick(["+", ""]))

    def word(*words):
        return pick([str.lower, str.upper, str.title])(pick(words))

    a, b, c = names
    lines = [pick(["", "\\ min: 2 x"]), word("min", "minimize", "minimum", "max", "maximize")]
    lines.append(pick([" obj: ", " ", " cost :"]) + terms(names) + pick(["", " + 3", " - 1.5"]))
    if draw.random() < 0.3:
        lines.append(
            f" + [ {terms([f'{a} * {b}', f'{c} ^ 2', f'{b}*{c}'])} ]" + pick(["/2", " / 2"])
        )
    lines.append(word("subject to", "such that", "st", "s.t."))
    for row in range(draw.randint(0, 3)):
        side = pick(["", "-", "+", "- "]) + number(draw.randint(0, 9))
        relation = pick(["<=", ">=", "=", " <= ", " >= ", " =\n "])
        label = pick([f" r{row}: ", " ", f"r{row}:\n"])
        lines.append(label + terms(draw.sample(names, 2)) + relation + side + pick(["", " \\ 1"]))
    bounds = [
        "-2 <= {} <= 4",
        "{} <= 5",
        "{} >= -1",
        "{} = 2",
        "{} free",
        "-inf <= {} <= +Inf",
        "1<={}",
    ]
    lines += [word("bounds", "bound"), *(" " + pick(bounds).format(v) for v in (a, b))]
    lines += [word("general", "generals", "gen"), f" {a}" + pick(" \n") + b]
    return "\n".join([*lines, word("binary", "binaries", "bin"), f" {c}", word("end"), ""])


def damaged(draw, text):
    """With one word dropped, doubled or moved."""
    words = re.split(r"( +)", text)
    at, to = (draw.randrange(0, len(words), 2) for _ in range(2))
    moved = words[at]
    if draw.random() < 0.6:
        words[at] = ""
    if words[at] or draw.random() < 0.5:
        words[to] += f" {moved} "
    return "".join(words)


def nonzero(weights):
    total = Counter()
    for term, weight in weights:
        total[tuple(sorted(term))] += float(weight)
    return {term: round(weight, 9) for term, weight in total.items() if round(weight, 9)}


def sides(low, high, constant=0):
    return (-np.inf if low is None else low - constant, np.inf if high is None else high - constant)


def by_qusann(path):
    try:
        program = read_lp(path)
    except QusannError:
        return None
    if program.notes:
        return None
    sign = -1 if program.maximizes else 1
    variables = {
        name: (kind == "integer", *map(float, sides(low, high)))
        for name, (kind, low, high) in program.variables.items()
    }
    rows = [
        (nonzero(each for each in left.items() if each[0]), *map(float, sides(low, high)))
        for _, left, low, high in program.rows
    ]
    objective = nonzero((term, sign * weight) for term, weight in program.objective.items())
    return program.maximizes, objective, variables, rows


def by_highs(path):
    import highspy

    highs = highspy.Highs()
    highs.silent()
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        return None
    model = highs.getModel()
    lp, hessian, names = model.lp_, model.hessian_, model.lp_.col_names_

    def entries(matrix):
        for column, (start, end) in enumerate(itertools.pairwise(matrix.start_)):
            for at in range(start, end):
                yield matrix.index_[at], column, matrix.value_[at]

    objective = [((), lp.offset_), *(((v,), w) for v, w in zip(names, lp.col_cost_, strict=True))]
    objective += [((names[i], names[j]), w / (1 + (i == j))) for i, j, w in entries(hessian)]
    whole = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_]
    columns = zip(whole or [False] * len(names), lp.col_lower_, lp.col_upper_, strict=True)
    rows = [
        (nonzero(((names[j],), w) for i, j, w in entries(lp.a_matrix_) if i == row), low, high)
        for row, (low, high) in enumerate(zip(lp.row_lower_, lp.row_upper_, strict=True))
    ]
    maximizes = lp.sense_ == highspy.ObjSense.kMaximize
    return maximizes, nonzero(objective), dict(zip(names, columns, strict=True)), rows


@pytest.mark.slow
def test_generated_spellings_give_the_model_of_highs_or_a_refusal(tmp_path):
    path, outcomes = tmp_path / "model.lp", Counter()
    for seed in range(600):
        draw = random.Random(seed)
        text = damaged(draw, spelt_lp(draw)) if seed % 2 else spelt_lp(draw)
        path.write_text(text)
        ours = by_qusann(path)
        assert ours or seed % 2, text
        # HiGHS too reads 0x1 as a hexadecimal number.
        path.write_text(re.sub(r"(?<![\d.])0x", "0 x", text))
        if ours and (theirs := by_highs(path)):
            assert ours == theirs, text
            outcomes[seed % 2] += 1
    assert outcomes[0] == 300
    assert outcomes[1] > 20


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("min\n 2e1 + e1\nbin\n e1\nend", "line 2: '2e1' could be a number or a multiple"),
        ("min\n x\nst\n x <= 1,5\nend", "line 4: found ','"),
        ("min\n x\nst\n x <= 2 y\n + x <= 1\nend", "line 4: found 'y'"),
        ("min\n x\nst\n 2 <= x\nend", "or a range"),
        ("min\n x\nst\n 2 <= x >= 1\nend", "or a range"),
        ("min\n x\nst\n c: x + y\n d: x <= 1\nend", "line 5: .* expected <=, >= or = in 'c'"),
        ("min\n x + [ x * y ]\nend", r"'\] / 2'"),
        ("min\n x * y\nend", "for a product"),
        ("min\n [ x ^ 3 ] / 2\nend", "a product such as"),
        ("min\n 1e999 x\nend", "too large"),
        ("min\n inf x\nend", "found 'inf'"),
        ("min\n x\nBinary:\n x\nend", "with no colon"),
        ("min\n x\nst\n b = 1 -> x <= 1\nend", "indicator"),
        ("min\n x\nbounds\n x <= 2 y\nend", "line 4: .* a new line"),
        ("min\n x\nbounds\n 1 <= x >= 0\nend", "a bound such as"),
        ("min\n x\nbin\n x\nend\n y", "nothing more"),
        ("title\nmin\n x\nend", "line 1: 'title' is above the objective"),
    ],
)
def test_what_could_mean_two_things_is_refused(tmp_path, text, message):
    (tmp_path / "model.lp").write_text(text)
    with pytest.raises(QusannError, match=message):
        read_lp(tmp_path / "model.lp")


def write_pulp(path, build, maximize):
    import pulp

    model = pulp.LpProblem("test", pulp.LpMaximize if maximize else pulp.LpMinimize)
    new = getattr(model, "add_variable", pulp.LpVariable)
    objective, rows = build(
        new("a", cat="Binary"), new("b", -1, 2, "Integer"), new("c", 0, None, "Integer")
    )
    # PuLP leaves the objective's constant out of the file.
    model += objective - objective.constant
    for row in rows:
        model += row
    (model.writeMPS if path.suffix == ".mps" else model.writeLP)(str(path))
    return objective.constant


def write_pyomo(path, build, maximize):
    import pyomo.environ as pyomo

    model = pyomo.ConcreteModel()
    model.a = pyomo.Var(domain=pyomo.Binary)
    model.b = pyomo.Var(domain=pyomo.Integers, bounds=(-1, 2))
    model.c = pyomo.Var(domain=pyomo.NonNegativeIntegers)
    objective, rows = build(model.a, model.b, model.c)
    model.goal = pyomo.Objective(expr=objective, sense=-1 if maximize else 1)
    model.rows = pyomo.ConstraintList()
    for row in rows:
        model.rows.add(row)
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    return 0


def write_dimod(path, build, maximize):
    model = dimod.CQM()
    b = dimod.Integer("b", lower_bound=-1, upper_bound=2)
    objective, rows = build(dimod.Binary("a"), b, dimod.Integer("c"))
    model.set_objective(objective)
    for row in rows:
        model.add_constraint(row)
    path.write_text(dimod.lp.dumps(model))
    return 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("write", "name"),
    [*itertools.product([write_pulp, write_pyomo], ["m.lp", "m.mps"]), (write_dimod, "m.lp")],
)
def test_what_modelling_tools_write_keeps_its_optima(tmp_path, write, name, seed):
    draw = random.Random(seed)
    costs = [draw.choice([-3, -1, 0.25, 2, 5e-05]) for _ in range(4)]
    p, q, r = (draw.randint(1, 4) for _ in range(3))
    divisor, maximize = draw.choice([1, 3, 7]), seed % 2 and write is not write_dimod

    def build(a, b, c, slack=0):
        objective = costs[0] * a + costs[1] * b + costs[2] * c + 1.5
        if seed % 3 == 0 and write is not write_pulp:
            objective += costs[3] * a * b - b * b
        total = p / divisor * a + q / divisor * b + r / divisor * c
        return objective, [total <= (p + q + r) / divisor + slack, a - b + c >= 0]

    lost = write(tmp_path / name, build, maximize)
    problem = Problem(Model(tmp_path / name), Hypercube())
    values = {}
    for point in itertools.product((0, 1), range(-1, 3), range(20)):
        objective, rows = build(*point, slack=1e-9)
        if all(rows):
            values["a={} b={} c={}".format(*point)] = round(objective - lost, 9)
    best = (max if maximize else min)(values.values())
    found = [problem.describe(int(x)) for x in np.flatnonzero(minima(problem.energies))]
    answers = {each["answer"].removeprefix("ONE_VAR_CONSTANT=1 ") for each in found}
    assert answers == {answer for answer, value in values.items() if value == best}
    assert found[0]["answer_objective"] == pytest.approx(best)


@pytest.mark.slow
@pytest.mark.parametrize(
    "form", ["gml", "graphml", "graphmlz", "ncol", "edgelist", "adjacency", "lgl", "dot", "pajek"]
)
def test_igraphs_files_give_its_cuts_or_a_refusal(tmp_path, form):
    import igraph

    for seed in range(12):
        draw, path = random.Random(seed), tmp_path / f"graph.{form}"
        edges = [(i, (i + 1) % 6) for i in range(6)]
        edges += draw.sample([(0, 2), (0, 3), (1, 4), (2, 5)], 2)
        if form.startswith("g"):
            edges += [(0, 1), (3, 3)][: seed % 3]
        graph = igraph.Graph(edges)
        graph.vs["name"] = list("012345")
        weights = [1] * len(edges)
        if form != "edgelist" and seed % 4:
            weights = [draw.choice([5e-05, -2, 0.5, 3e20, 1e-7, 7, 1 / 3]) for _ in edges]
            graph.es["weight"] = weights
        else:
            graph.es["weight"] = 1
        graph.write(str(path), form, **({"attribute": "weight"} if form == "adjacency" else {}))
        if form in ("lgl", "dot", "pajek"):
            with pytest.raises(QusannError, match="does not read"):
                MaxCut(path).terms(6)
            continue
        found = Counter()
        for weight, bits, _ in MaxCut(path).terms(6).terms:
            found[frozenset(bits)] -= weight
        wanted = Counter()
        for (i, j), weight in zip(edges, weights, strict=True):
            if i != j:
                wanted[frozenset((i, j))] += weight
        assert dict(found) == pytest.approx(dict(wanted), rel=1e-13, abs=0)
