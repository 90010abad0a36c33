"""XOR clauses, against their truth tables."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qusann
from qusann.errors import QusannError
from qusann.problem.files.energies import Sat

CLAUSES = st.tuples(
    st.sampled_from(["", "x", "x "]),
    st.lists(st.sampled_from([1, 2, 3, 4, -1, -2, -3]), min_size=1),
)


@settings(derandomize=True, deadline=None, max_examples=30, database=None)
@given(st.lists(CLAUSES, min_size=1, max_size=4))
def test_the_energy_counts_broken_clauses(tmp_path_factory, clauses):
    lines = [f"{mark}{' '.join(map(str, literals))} 0" for mark, literals in clauses]
    path = tmp_path_factory.getbasetemp() / "xor.cnf"
    path.write_text("\n".join([f"p cnf 4 {len(lines)}", *lines]))
    energy = Sat(path)
    for state, value in enumerate(energy.terms(4).table()):
        true = [sum((state >> abs(k) - 1 & 1) == (k > 0) for k in each) for _, each in clauses]
        held = sum(n % 2 if mark else n > 0 for (mark, _), n in zip(clauses, true, strict=True))
        assert value == len(clauses) - held
        assert energy.formula(4).answer_columns(state) == {"answer_objective": held}


@pytest.mark.parametrize("text", ["p wcnf 2 1\n3 x1 2 0\n", "p wcnf 2 1\nx 3 1 2 0\n"])
def test_weights_are_refused(read, text):
    with pytest.raises(QusannError, match="line 2: XOR clauses are read only without weights"):
        read(Sat, text)


@pytest.mark.slow
def test_a_race_satisfies_them():
    path = Path(__file__).parents[1] / "data" / "failing" / "xor.cnf"
    keys = {"energy.path": str(path), "solver.max_seconds": 2, "output.report": False}
    row = qusann.run(keys, energy="sat", solver="exact").row
    assert row["answer"] in ("1=0 2=1 3=0", "1=0 2=0 3=1")
    assert (row["answer_objective"], row["optimum_proved"]) == (2, True)
