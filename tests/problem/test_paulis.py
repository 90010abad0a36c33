"""Pauli strings, against the diagonal of Qiskit's matrix."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from public_files import public_file
from qiskit.circuit import Parameter
from qiskit.quantum_info import SparsePauliOp

import qusann
from qusann.config.arguments import values_of
from qusann.errors import QusannError
from qusann.problem.adapters import adapt
from qusann.problem.files.energies import Ising, MaxCut, Polynomial, Qubo

# No relabelling of the qubits and no change of Z's sign keeps this energy.
PAIRS = [("IIZ", 1.5), ("IZZ", -2.0), ("ZZZ", 0.25), ("III", 4.0)]
OPERATOR = SparsePauliOp.from_list(PAIRS)
FRAME = pd.DataFrame(PAIRS, columns=["pauli", "coeff"])
FERMION_TERMS = {
    ((0, "Z"),): 1.5,
    ((0, "Z"), (1, "Z")): -2 + 0j,
    ((0, "Z"), (1, "Z"), (2, "Z")): 0.25,
    (): 4,
}


def diagonal(operator):
    return operator.to_matrix().diagonal().real.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "IIZ 1.5\nIZZ -2\nZZZ .25\nIII 4\n",
        "My Hamiltonian\n1.5 IIZ\n-2 IZZ\n0.25 ZZZ\n4 III\n",
        "1.5 * IIZ\n- 2.0 * IZZ\n+ 0.25 * ZZZ\n+ 4.0 * III\n",
        "1.5*IIZ - 2*IZZ + 0.25*ZZZ + 4*III",
        "IIZ;1,5\nIZZ;-2\nZZZ;0,25\nIII;4\n",
        "".join(f"{label},{weight}\n" for label, weight in OPERATOR.to_list()),
        "label,real,imag\nIIZ,1.5,0\nIZZ,-2,0\nZZZ,0.25,0\nIII,4,0\n",
        FRAME.to_csv(),
        FRAME.to_csv(index=False, sep="\t"),
        FRAME.to_json(),
        FRAME.to_json(orient="records"),
        json.dumps(PAIRS, indent=1),
        json.dumps(dict(PAIRS)),
        json.dumps({"description": "a test", "paulis": PAIRS, "seed": 3}),
        json.dumps({"paulis": [{"label": s, "coeff": {"real": w, "imag": 0}} for s, w in PAIRS]}),
        json.dumps({"paulis": [s for s, _ in PAIRS], "coeffs": [w for _, w in PAIRS]}),
        repr(OPERATOR),
        str(OPERATOR.to_list()),
        str(OPERATOR.to_sparse_list()),
        "QubitOperator:\n4.0 [] +\n(1.5+0j) [Z0] +\n(-2-0j) [Z0 Z1] +\n0.25 [Z0 Z1 Z2]",
        "term,weight\nZ0,1.5\nZ0 Z1,-2\nZ0 Z1 Z2,0.25\n,4\n",
        "1.5 Z0\n-2 Z0 Z1\n0.25 Z0 Z1 Z2\n4 I0\n",
        json.dumps({"Z0": 1.5, "Z0 Z1": -2, "Z0 Z1 Z2": 0.25, "": 4}),
        str(FERMION_TERMS),
    ],
)
def test_one_operator_in_many_spellings(read, text):
    for kind in (Ising, Polynomial):
        assert read(kind, text).table().tolist() == diagonal(OPERATOR)
    assert (-read(Ising, text, maximize=True).table()).tolist() == diagonal(OPERATOR)


@pytest.mark.parametrize(
    "text",
    [
        '[["ZZI", 1.0], ["IZZ", 1.0], ["ZIZ", 1.0]]',
        "(1+0j) [Z0 Z1] +\n(1+0j) [Z1 Z2] +\n(1+0j) [Z0 Z2]",
    ],
)
def test_a_triangle_is_frustrated(read, text):
    assert read(Polynomial, text, vartype="spin").table().min() == -1


def test_a_public_graph():
    path = public_file("milp/graph_2layers_0seed.json")
    terms = Ising(path).terms(10)
    operator = SparsePauliOp.from_list(json.loads(path.read_text())["paulis"])
    assert terms.table().tolist() == diagonal(operator)
    assert "keys not used: 'Original graph" in terms.notes[0]


@settings(derandomize=True, deadline=None, max_examples=12, database=None)
@given(st.lists(st.tuples(st.text("IZ", min_size=4, max_size=4), st.integers(-9, 9)), min_size=1))
def test_any_sparse_pauli_op(pairs):
    operator = SparsePauliOp.from_list(pairs)
    assert adapt(operator)[1].terms(4).table().tolist() == diagonal(operator)


@pytest.mark.parametrize(
    "given",
    [PAIRS, (OPERATOR[:3], 4.0), SimpleNamespace(terms=FERMION_TERMS), FERMION_TERMS, OPERATOR],
)
def test_objects_are_one_energy(given):
    kind, energy = adapt(given)
    assert (kind, energy.terms(3).table().tolist()) == ("polynomial", diagonal(OPERATOR))
    assert len(values_of("energy", given)) == 1


@pytest.mark.slow
def test_the_answer_is_what_qiskit_would_measure():
    row = qusann.run(
        energy=SparsePauliOp(["IIZ", "IZI", "ZII"], [3, -3, -3]), target_fidelity=0.5
    ).row
    assert row["answer"] == "q0=1 q1=0 q2=0"
    assert "Z is +1 where it is 0" in row["message"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ZZI 1\nIXZ 2\n", "line 2: a term has X on qubit 1"),
        ("0.5 [Z0] +\n0.5 [Y3 Z4]", "line 2: a term has Y on qubit 3"),
        ('[["XX", 1.0]]', "X on qubit 0"),
        ("(1+2j) [Z0 Z1]", "is complex"),
        ("label,real,imag\nZZ,1,2\n", "is complex"),
        ('{"paulis": [{"label": "ZZ", "coeff": {"real": 1, "imag": 2}}]}', "is complex"),
        ("ZZI 1\nZZ 2\n", "line 2: .* 3 letters"),
        ("ZZI 1\nZQI 2\nIZZ 1\n", "line 2: found 'ZQI 2'"),
        ("ZQI 1\nZZI 2\nIZZ 1\n", "line 1: found 'ZQI 1'"),
        ('{"ZZI": 1, "ZQI": 2, "IZZ": 1}', "'ZQI' is no Pauli string"),
        ("ZZI 1\nIZZ\nZIZ 1\n", "line 2: the weight is missing"),
        ("pauli,coeff\nnone,1\nZZI,2\nIZZ,1\n", "line 2: found 'none 1'"),
        ("ZZI,(2.5)\nIZZ,1\n", "could be a spreadsheet's negative number"),
        ('[["ZZI", 1], ["", 2]]', "a label of 3 letters"),
        ("ZZI 1 2\nIZZ 1\n", "line 1: the weight is '1 2'"),
        ('[["ZZI", 1], ["IZZ"], ["ZIZ", 1]]', "one weight for each"),
        ('[["ZZI", 1], ["IZZ", null]]', "found 'null'"),
        ('[["ZZI", 1], ["IZZ", 1]', "cut off"),
        ("1 [Z0 Z1] +\n1 [Z1] +\n", "cut off"),
        ("1 [Z0 Z999999999]", "the limit is 100,000"),
    ],
)
def test_refused_files(read, text, message):
    with pytest.raises(QusannError, match=message):
        read(Ising, text)


def test_other_refusals(read):
    with pytest.raises(QusannError, match="Pauli strings; use energy=ising or energy=polynomial"):
        read(Qubo, "ZZI 1\n")
    with pytest.raises(QusannError, match=r"drop energy\.vartype"):
        read(Polynomial, "ZZI 1\n", vartype="binary")
    with pytest.raises(QusannError, match="Y on qubit 2"):
        adapt(SparsePauliOp("YIZ"))
    with pytest.raises(QusannError, match="X on qubit 4"):
        adapt(SimpleNamespace(terms={((4, "X"),): 1}))
    with pytest.raises(QusannError, match="is complex"):
        adapt(SparsePauliOp("iZZ"))
    with pytest.raises(QusannError, match="expected a finite number"):
        adapt(SparsePauliOp(["ZZ"], np.array([Parameter("a")], object)))


@pytest.mark.parametrize(
    ("kind", "text", "names"),
    [
        (Polynomial, "X 1\nY 2\nX Y -1\n", {"X", "Y"}),
        (Polynomial, "XX 1\nYY 2\nXX YY -1\n", {"XX", "YY"}),
        (Polynomial, "{('XX', 'YY'): 1, 'XX': 2}", {"XX", "YY"}),
        (Polynomial, "{((0, 'X'), (0, 'Z')): 1}", {"(0, X)", "(0, Z)"}),
        (Ising, "Z0 Z1 1\nX0 Z1 2\n", {"Z0", "Z1", "X0"}),
        (MaxCut, "XI XII 1\nIX XI 2\n", {"IX", "XI", "XII"}),
        (MaxCut, '[["XI", "XII", 1], ["IX", "XI", 2]]', {"IX", "XI", "XII"}),
    ],
)
def test_variables_with_such_names_stay_variables(read, kind, text, names):
    keys = {"vartype": "spin"} if kind is Polynomial else {}
    assert set(read(kind, text, **keys).names) == names
