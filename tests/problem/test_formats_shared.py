"""Public files in many formats, against the energies listed beside them."""

import re

import pytest
from public_files import public_file, public_files

from qusann.errors import QusannError
from qusann.problem.files.energies import Ising, MaxCut, Model, Polynomial, Qubo, Sat
from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem

READERS = {
    r"farm\.lp|.*\.(json|bqm)": (Model, {}),
    r".*\.(gph|npz|gml|dat)": (MaxCut, {}),
    r".*\.(qh|sg|gsg)": (Ising, {}),
    r".*cnf": (Sat, {}),
    r"ibm": (Polynomial, {"vartype": "spin"}),
    r"bqp50|sampleQUBO|square\.bq": (Qubo, {"off_diagonal": "twice", "instance": 1}),
    r"": (Qubo, {}),
}


def energy_at(terms, bits):
    def holds(term):
        found = tuple(bits[bit] for bit in term.bits)
        return sum(found) % 2 if term.values is None else found == term.values

    return sum(term.weight for term in terms.terms if holds(term))


@pytest.mark.parametrize("path", public_files("formats/*.*"), ids=lambda path: path.name)
def test_figures(path):
    kind, keys = next(reader for name, reader in READERS.items() if re.match(name, path.name))
    energy = kind(path, **keys)
    if path.suffix in (".opb", ".md"):
        with pytest.raises(QusannError, match="OPB" if path.suffix == ".opb" else "line"):
            Problem(energy, Hypercube())
        return
    lines = public_file("formats/SOURCES.md").read_text(encoding="utf-8").splitlines()
    cells = next(line for line in lines if line.startswith(f"| `{path.name}`")).split(" | ")
    size, count, *figures = map(float, cells[4:9])
    terms = Problem(energy, Hypercube(), int(size)).terms
    sign = -1 if path.name == "farm.lp.xz" else 1  # its figures are of the maximized objective
    states = ([0] * int(size), [1] * int(size), [1, 0] * int(size))
    found = [sign * energy_at(terms, bits) for bits in states]
    assert found == pytest.approx(figures, rel=1e-8, abs=1e-12)
    # A model's spins are multiplied out into bits, which makes more linear terms.
    assert sum(bool(term.bits) for term in terms.terms) == count or path.name == "001s.json"
    if size <= 20:
        table = sign * terms.table()
        extremes = [float(text) for text in cells[9].strip(" |").split(" / ")]
        assert [table.min(), table.max()] == pytest.approx(extremes, rel=1e-8)
