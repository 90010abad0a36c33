"""Public problem files, against the sizes and optima listed beside them."""

import re

import numpy as np
import pytest
from public_files import public_file, public_files

from qusann.errors import QusannError
from qusann.problem.files.energies import Ising, MaxCut, Model, Qubo, Sat
from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem

REFUSED = {"false.cnf": "no variables", "coo_qubo.qubo": "line 2: .* 18,852 .* cut off"}
SPINS = {"ac3_00.txt", "dimod-tmp.qubo"}


def first_number(text):
    match = re.match(r"-?[\d.]+", text)
    return float(match[0]) if match else None


def optimum(energy):
    table = energy.terms(energy.state_bits).table()
    return table.min(), (table == table.min()).sum()


@pytest.mark.parametrize("path", public_files("problems/*/*"), ids=lambda path: path.name)
@pytest.mark.slow
def test_sizes_and_optima(path):
    kind = {"cnf": Sat, "graph": MaxCut, "qubo": Qubo}[path.parent.name]
    energy = (Ising if path.name in SPINS else kind)(path)
    if path.name in REFUSED:
        with pytest.raises(QusannError, match=REFUSED[path.name]):
            energy.terms(1)
        return
    lines = public_file("problems/SOURCES.md").read_text(encoding="utf-8").splitlines()
    cells = next(line for line in lines if line.startswith(f"| `{path.name}`")).split(" | ")
    assert energy.state_bits == first_number(cells[3])
    sizes = [int(size) for size in re.findall(r"\d+", cells[4])]
    size = {Sat: sizes[0], MaxCut: sizes[-1], Qubo: sum(sizes)}[kind]
    terms = [term for term in energy.terms(energy.state_bits).terms if term.bits]
    assert len(terms) == size - ("a zero coupling" in cells[5])
    if (best := first_number(cells[6])) is not None:
        assert optimum(energy) == (-best if kind is MaxCut else best, first_number(cells[7]))


@pytest.mark.parametrize("path", public_files("benchmarks/*.xz"), ids=lambda path: path.name)
@pytest.mark.slow
def test_benchmarks_have_their_sizes(path):
    lines = public_file("benchmarks/SOURCES.md").read_text(encoding="utf-8").splitlines()
    cells = next(line for line in lines if line.startswith(f"| `{path.name}`")).split(" | ")
    energy = (Model if ".lp" in path.suffixes else Qubo)(path)
    # Its integers are at most 299, 217 and 257.
    implied = 9 + 8 + 9 if path.name == "ms_03_050_002.lp.xz" else 0
    assert Problem(energy, Hypercube()).state_bits == first_number(cells[3]) + implied


@pytest.mark.slow
def test_a_market_split_with_implied_bounds_has_the_optimum_0():
    energy = Model(public_file("benchmarks/ms_03_050_002.lp.xz"))
    model, solved = energy.in_bits().bit_model, np.ones(2**20, bool)
    first = model.own_bits - 20  # s#1 to s#3 come before x#1, and are 0 in a perfect split
    for _, factors, low, high in model.constraints:
        sums = np.zeros(1)
        for bit in range(first, model.own_bits):
            sums = np.concatenate([sums, sums + factors.get(bit, 0)])
        solved &= (low <= sums) & (sums <= high)
    state = int(solved.argmax()) << first
    problem = Problem(energy, Hypercube())
    assert problem.energy_of(state) == problem.evident_bound == 0


def test_second_readings():
    assert optimum(Qubo(public_file("problems/qubo/dimod-tmp.qubo"))) == (-2.24, 2)
    assert optimum(Qubo(public_file("problems/qubo/bqpqka_9.qubo"), maximize=True)) == (-133, 1)
