"""Circuit.to_pennylane, in the real PennyLane."""

import gate_simulator as gates
import numpy as np
import pytest
from circuits import ANGLE_COUNTS, examples, lines, read
from hypothesis import given
from hypothesis import strategies as st

import qusann
from qusann.formats.export import Circuit


@pytest.fixture(scope="module")
def qml():
    return pytest.importorskip("pennylane")


def assert_same_matrix(qml, text, qubits):
    circuit = Circuit(read(f"HAD2 AT 0\n{text}", qubits))
    found = qml.matrix(circuit.to_pennylane(), wire_order=range(qubits)[::-1])()
    np.testing.assert_allclose(found, gates.unitary(circuit.english(), qubits), atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ANGLE_COUNTS)
@examples(6)
@given(data=st.data())
def test_every_kind_of_gate_keeps_its_matrix_and_phase(qml, kind, data):
    assert_same_matrix(qml, data.draw(lines(4, [kind])), 4)


@pytest.mark.slow
def test_a_global_phase_in_a_loop_is_kept(qml):
    assert_same_matrix(qml, "LOOP 0 REPS:3\nPHAS 11.0\nROTY 20 AT 1 IF 0F\nNEXT 0", 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        "probe_bits=1 pe_steps=1 grover_depth=1 expansion=oracular expansion.bit_precision=3",
        "method=adiabatic method.steps=1 walk=select energy=sk amplification_rounds=1",
    ],
)
def test_a_run_gives_its_distribution(qml, settings):
    run = qusann.run("state_bits=2", "schedule.num_betas=2", *settings.split())

    @qml.qnode(qml.device("default.qubit"))
    def measured():
        run.expanded.to_pennylane()()
        return qml.probs(wires=run.expanded.state_register[::-1])

    np.testing.assert_allclose(measured(), run.table("distribution")["probability"], atol=1e-9)


def test_a_circuit_too_long_to_unroll_is_refused():
    with pytest.raises(qusann.QusannError, match="unrolls to 2,000,000 operations"):
        Circuit(read("LOOP 0 REPS:2000000\nHAD2 AT 0\nNEXT 0")).to_pennylane()
