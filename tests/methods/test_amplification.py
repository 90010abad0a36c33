"""Amplified circuits, gate by gate against sin((2r + 1) theta)^2."""

from collections import defaultdict

import gate_simulator as gates
import numpy as np
import pytest
from circuits import Sum, assert_counts_are_the_files, english, run_file_on_bits

import qusann
from qusann.circuit.blocks import BlockCircuit
from qusann.circuit.counts import count, width
from qusann.circuit.depth import depth
from qusann.circuit.expansion import expand
from qusann.circuit.lowering import to_cnot_basis, to_toffoli_basis
from qusann.formats.export import Circuit, as_english, as_picture, as_qasm, size_within
from qusann.methods.amplification.circuit import _zero_reflection, amplified
from qusann.methods.amplification.marking import marking
from qusann.methods.half_steps import uniform_state
from qusann.problem.terms import Term

ENERGY = Sum(
    3, [Term(1.0, (0, 1), None), Term(-2.0, (1, 2), (True, False)), Term(1.0, (0,), (True,))]
)
METHODS = {
    "grover": "probe_bits=1 pe_steps=1 grover_depth=1",
    "adiabatic": "method.steps=2",
    "zeno": "method.steps=2",
    "filter": "",
}
EXPANSIONS = {"none": "", "exact": "", "oracular": "4", "lookup": "4"}


def anneal_of(method, walk, expansion="none", energy=ENERGY):
    settings = [f"method={method}", f"walk={walk}", f"expansion={expansion}"]
    settings += METHODS[method].split()
    if bits := EXPANSIONS[expansion]:
        settings.append(f"expansion.bit_precision={bits}")
    return qusann.run(settings, energy=energy, schedule=[0, 0.5])._result.anneal


def built(anneal, rounds, level=1):
    """The circuit, and the distribution that it should have."""
    problem, walk, before = anneal.walks.problem, anneal.walks.walk, anneal.distribution()
    target = np.unique(problem.energies)[level]
    success = problem.energies <= target
    chance = before[success].sum()
    after = np.sin((2 * rounds + 1) * np.arcsin(np.sqrt(chance))) ** 2
    expected = before * np.where(success, after / chance, (1 - after) / (1 - chance))
    mark = marking(problem, walk, target, narrow=False).block
    return amplified(anneal.circuit(), walk, mark, rounds), expected


def distribution(circuit):
    state = gates.apply_sparse(english(circuit), {0: 1})
    size = 2 ** len(circuit.state_register)
    return gates.measure(state, circuit.state_register[0], np.zeros(size), 0)[1]


def cases():
    for m, method in enumerate(METHODS):
        for e, expansion in enumerate(EXPANSIONS):
            walk = ["select", "coin", "lean", "paper"][(m + e) % 4]
            slow = [pytest.mark.slow] * (expansion != "none" or method == "filter")
            yield pytest.param(method, walk, expansion, marks=slow)


@pytest.mark.parametrize(("method", "walk", "expansion"), list(cases()))
def test_the_written_file_follows_the_formula(method, walk, expansion):
    anneal = anneal_of(method, walk, expansion)
    circuit, expected = built(anneal, rounds=2 if expansion == "none" else 1)
    if expansion != "none":
        circuit = expand(circuit, anneal.walks.bit_precision, expansion == "lookup")
    np.testing.assert_allclose(distribution(circuit), expected, atol=1e-9)
    assert_counts_are_the_files(circuit)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        # With a single probe, no amplitude reaches "only the probe is 1".
        "walk=lean probe_bits=1 pe_steps=2 grover_depth=1",
        "walk=select walk.workspace=narrow method=adiabatic method.steps=2",
        "walk=select walk.workspace=shallow method=adiabatic method.steps=2",
    ],
)
def test_with_several_probes_and_in_other_workspaces(settings):
    anneal = qusann.run(settings.split(), energy=ENERGY, schedule=[0, 2])._result.anneal
    circuit, expected = built(anneal, rounds=1)
    np.testing.assert_allclose(distribution(circuit), expected, atol=1e-9)


def test_plain_grover_search_reflects_the_state_register_alone():
    walks = anneal_of("adiabatic", "select").walks
    walk = walks.walk
    uniform = BlockCircuit(uniform_state(walk), walk.qubits, walk.state_register)
    mark = marking(walks.problem, walk, -1, narrow=False).block
    assert amplified(uniform, walk, mark, 0) is uniform
    circuit = amplified(uniform, walk, mark, 4)
    lowered = to_toffoli_basis(circuit)
    found = distribution(to_cnot_basis(lowered))
    assert found[[0b010, 0b011]] == pytest.approx(np.sin(9 * np.arcsin(1 / 2)) ** 2 / 2)
    kinds = count(lowered.root).gates.items()
    assert sum(n for k, n in kinds if (k.part, k.controls) == ("reflections", 2)) == 4


@pytest.mark.parametrize(
    ("size", "spare"), [(5, 9), (33, 0), (34, 32), (70, 80), (1040, 100), (700, 0)]
)
def test_the_reflection_keeps_to_its_qubits(size, spare):
    own = size + spare // 2
    block = _zero_reflection(list(range(size)), range(size, size + spare), own)
    end = own + count(block).ancillas
    assert end - size <= max(spare, 32, 2 * size**0.5 + 2)
    assert count(block).measured_toffolis <= size * (1 if spare >= size else 2)
    # Sample q has only qubit q at 1, and the last has none.
    start = {qubit: 1 << qubit for qubit in range(size)}
    bits = defaultdict(int, start)
    assert run_file_on_bits(english(block, own), bits, size + 1) == 1 << size
    assert all(value == start.get(qubit, 0) for qubit, value in bits.items())


def test_the_phase_gradient_is_prepared_once():
    anneal = anneal_of("grover", "select")
    circuit, _ = built(anneal, rounds=3)

    def gradient(some):
        kinds = count(expand(some, 6, lookup=True).root).gates.items()
        return {kind: n for kind, n in kinds if kind.part == "phase gradient"}

    assert gradient(circuit) == gradient(anneal.circuit()) != {}


def test_rounds_are_never_unrolled():
    anneal = anneal_of("adiabatic", "select")
    one, two, many = (
        to_toffoli_basis(expand(built(anneal, rounds)[0], 5, True)) for rounds in (1, 2, 10**30)
    )
    for measure in (lambda c: count(c.root).measured_toffolis, lambda c: depth(c.root).toffolis):
        assert measure(many) == measure(one) + (10**30 - 1) * (measure(two) - measure(one))
    assert width(many) == width(one)
    for text in (as_english, as_picture, as_qasm, lambda circuit: as_qasm(circuit, 2)):
        assert size_within(text(many), 1e7) < 5 * size_within(text(one), 1e7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "walk"),
    [("grover", "lean"), ("adiabatic", "coin"), ("zeno", "paper"), ("filter", "coin")],
)
def test_in_qiskit(method, walk):
    from qiskit import qasm2, qasm3
    from qiskit.quantum_info import Statevector

    energy = Sum(2, [Term(1.0, (0, 1), None), Term(-1.0, (1,), (True,))])
    circuit, expected = built(
        anneal_of(method, walk, energy=energy), rounds=1 + (method == "zeno"), level=0
    )
    public = Circuit(circuit)
    for loaded in (
        public.to_qiskit(),
        qasm3.loads(public.qasm()),
        qasm2.loads(public.qasm(version=2)),
    ):
        flat = loaded.decompose(["*_[0-9]*"], reps=20)
        found = Statevector(flat).probabilities(list(circuit.state_register))
        np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize(
    "settings",
    [
        "energy=double_well state_bits=3 walk=coin",
        pytest.param("energy=labs state_bits=5 walk=select basis=toffoli", marks=pytest.mark.slow),
        pytest.param(
            "energy=sk state_bits=3 walk=select walk.weight_bits=1", marks=pytest.mark.slow
        ),
    ],
)
def test_the_file_of_a_run_gives_its_row(settings):
    method = ["method=adiabatic", "method.steps=1", "amplification_rounds=2"]
    run = qusann.run(settings.split(), method, schedule=[0, 0.3])
    energies = run._result.anneal.walks.problem.energies
    found = gates.measure(gates.apply_sparse(run.expanded.english(), {0: 1}), 0, energies, 0)[1]
    np.testing.assert_allclose(found, run.table("distribution")["probability"], atol=1e-9)
    successes = found[energies == energies.min()].sum()
    assert successes == pytest.approx(run.row["success_probability"])
