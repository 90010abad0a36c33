"""Files of known solutions, as our runs and other solvers write them."""

import csv
import gzip
import itertools
from pathlib import Path

import dimod
import pytest
from public_files import public_file

from qusann.errors import QusannError
from qusann.problem.adapters import adapt
from qusann.problem.files.energies import MaxCut, Model, Sat, Table
from qusann.problem.files.solutions import read_solutions
from qusann.problem.generators import IsingChain
from qusann.problem.labs import Labs
from qusann.problem.neighborhoods import Exchange, Hypercube
from qusann.problem.problem import Problem
from qusann.storage.files import write_csv

MODEL = """Maximize
 z
Subject To
 worth: 2 z - 5 x[0,1] - 4 b - 3 n = 0
 load: 3 x[0,1] + 2 b + 2 n <= 7
Bounds
 -1 <= n <= 4
 z free
Binary
 x[0,1] b
General
 n
End
"""
ANSWER = "b=0 n=2 x[0,1]=1 z=5.5"


@pytest.fixture
def problems(tmp_path):
    def written(kind, name, text):
        (tmp_path / name).write_text(text)
        return kind(tmp_path / name)

    made = {
        "model": lambda: (written(Model, "m.lp", MODEL), Hypercube()),
        "graph": lambda: (written(MaxCut, "g", 'a b,=c\n=c,#d 1\n"e,f",a b\n'), Hypercube()),
        "cnf": lambda: (written(Sat, "f.cnf", "1 -2 0\n4 2 0\n"), Hypercube()),
        "wcnf": lambda: (written(Sat, "f.wcnf", "3 1 0\nh -1 2 0\n"), Hypercube()),
        "spins": lambda: (IsingChain(), Hypercube(), 4),
        "two": lambda: (IsingChain(), Hypercube(), 2),
        "halves": lambda: (IsingChain(), Exchange(2), 4),
        "labs": lambda: (Labs(), Hypercube(), 4),
        "table": lambda: (Table(tuple(range(8))), Hypercube()),
        "qubits": lambda: (adapt([("ZZI", 1)])[1], Hypercube()),
        "dimod": lambda: (
            adapt(dimod.Spin("s") * dimod.Integer("i", upper_bound=5))[1],
            Hypercube(),
        ),
    }
    return lambda name: Problem(*made[name]())


@pytest.fixture
def solutions(tmp_path):
    def solutions(problem, text):
        (tmp_path / "known").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_solutions(tmp_path / "known", problem)

    return solutions


@pytest.mark.parametrize(
    "name", ["model", "graph", "cnf", "spins", "two", "labs", "table", "qubits", "dimod"]
)
def test_every_answer_of_ours_is_read_back(problems, solutions, tmp_path, name):
    problem = problems(name)
    for state in range(min(1 << problem.state_bits, 32)):
        if not (columns := problem.describe(state)).get("answer_feasible", True):
            continue
        write_csv(tmp_path / "answer.csv", ("variable", "value"), problem.assignments(state))
        bits = f"{state:0{problem.state_bits}b}"[::-1]
        for text in ((tmp_path / "answer.csv").read_bytes(), columns["answer"], bits):
            (found,) = solutions(problem, text)
            assert problem.describe(found) == columns
            assert problem.value_of(found) == problem.energy_of(found)


@pytest.mark.parametrize(
    "text",
    [
        "# Solution for model m\n# Objective value = 5.5\nz 5.5\nx[0,1] 1\nb -0\nn 1.9999999e+00\n",
        "solution status: optimal solution found\nobjective value:    5.5\n"
        "z     5.5 \t(obj:1)\nx[0,1]   1 \t(obj:0)\nn   2 \t(obj:0)\n",
        gzip.compress(b"=obj= -5.5\nx[0,1] 1\nn 2\n"),
        "objvar 5.5\nx[0,1] 1.000000\nn 2.000000\n",
        "Optimal - objective value 5.50000000\n  0 n  2  0\n  1 x[0,1]  1  -2.5\n",
        "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 5.5\n"
        "# Columns -2 sparse\nx[0,1] 1 1\nn 2 3\n",
        'variable;value\nb;0\nn;2\n"x[0,1]";1\nz;5,5\n',
        'value,variable,seen\n0,b,yes\n2,n,yes\n1,"x[0,1]",no\n5.5,z,\n',
        "name\tamount\nn\t2\nx[0,1]\tTRUE\n",
    ],
)
def test_solvers_files(problems, solutions, text):
    problem = problems("model")
    assert [problem.describe(s)["answer"] for s in solutions(problem, text)] == [ANSWER]


@pytest.mark.parametrize(
    ("name", "text", "states"),
    [
        ("spins", "# two\n1000\n0110\n1000\n", [1, 6]),
        ("spins", "+---\n[-1, 1, 1, -1]\n1 1 0 1\n", [1, 6, 11]),
        ("labs", "1\n0\n0\n0\n", [1]),
        ("graph", "a b 1\n", [1]),
        ("table", "x=3 (a=1 b=1 c=0)", [3]),
        ("model", "=obj= 2\nb 1\n=obj= 0\n", None),
        ("cnf", "c by a solver\ns SATISFIABLE\nv 1 -2\nv 3 4 0\n", [5]),
        ("cnf", "SAT\n-1 2 -3 -4 0\n1 2 3 4 0\n", [2, 7]),
        ("cnf", "o 0\ns OPTIMUM FOUND\nv 1001\n", [5]),
        ("cnf", "1 1\n2 0\n4 0\n", [1]),
    ],
)
def test_other_forms(problems, solutions, name, text, states):
    found = solutions(problem := problems(name), text)
    if states is None:
        assert list(map(problem.value_of, found)) == [-2, 0]
    else:
        assert found == states


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("model", "n 4\n", "line 1: the state breaks constraint 'load'"),
        ("model", "b 1\ny 1\n", "line 2: the problem has no variable 'y'"),
        ("model", "b 1\nn 5\n", "line 2: 'n' is 5; expected a whole number from -1 to 4"),
        ("model", "b 0.5\n", "'b' is 0.5; expected a whole number from 0 to 1"),
        ("model", "b one\n", "line 1: found 'b one'"),
        ("model", "b 1\nb 0\n", "line 2: 'b' has a second value"),
        ("model", "b 1\nz 7\n", "line 2: 'z' is 7; expected 2, by 'worth'"),
        ("model", "# Objective value = 5.5\nn 2\n", "given as 5.5, but these values make it 3"),
        ("model", "variable,value\nb,1\n", "'n' has no value"),
        ("model", "=infeas=\n", "holds no solution"),
        ("spins", "", "holds no solution"),
        ("spins", "0110\n011\n", "line 2: found 3 bits; expected 4, with variable 0 first"),
        ("spins", "0110\n01x0\n", "line 2: found '01x0'"),
        ("spins", "0 1\n1 -1\n", "'2' is left out; expected -1 or \\+1"),
        ("two", "0 1\n1 1\n", "could be two bits, or a name and a value"),
        ("qubits", "+--\n", "only the bits 0 and 1"),
        ("halves", "1110\n", "has 3 ones .* expected 2, which the neighborhood keeps"),
        ("table", "x=8", "a whole number from 0 to 7"),
        ("cnf", "v 1 5 0\n", "no variable 5"),
        ("cnf", "s UNSATISFIABLE\n", "holds no solution"),
        ("wcnf", "v 1 -2 0\n", "breaks clause 2, which is hard"),
    ],
)
def test_refusals(problems, solutions, name, text, message):
    with pytest.raises(QusannError, match=message):
        solutions(problems(name), text)


def test_published_sequences(solutions):
    with public_file("labs/records.csv").open() as file:
        record = next(row for row in csv.DictReader(file) if row["spins"] == "64")
    runs = map(int, record["run_lengths"].split())
    text = "".join(sign * run for sign, run in zip(itertools.cycle("+-"), runs))
    problem = Problem(Labs(), Hypercube(), 64)
    assert list(map(problem.energy_of, solutions(problem, text))) == [208]


@pytest.mark.slow
@pytest.mark.parametrize("style", [0, 4])
def test_what_highs_writes(tmp_path, style):
    highs = pytest.importorskip("highspy").Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path := Path(public_file("milp/gt2.mps.gz"))))
    highs.run()
    highs.writeSolution(str(tmp_path / "gt2.sol"), style)
    problem = Problem(Model(path), Hypercube())
    assert list(map(problem.value_of, read_solutions(tmp_path / "gt2.sol", problem))) == [21166]
