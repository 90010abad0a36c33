"""The start state: all kept states, with equal and positive amplitudes and no garbage."""

import itertools
import math

import gate_simulator as gates
import numpy as np
import pytest
from circuits import assert_counts_are_the_files, english, examples
from hypothesis import given
from hypothesis import strategies as st

from qusann.circuit.blocks import BlockCircuit, Inverse, sequence
from qusann.circuit.counts import count
from qusann.circuit.lowering import to_cnot_basis, to_toffoli_basis
from qusann.formats.export import Circuit
from qusann.problem.states import Ones, Permutation, States
from qusann.walks.start import start_state


def circuit_of(states):
    register = range(states.state_bits)
    return BlockCircuit(sequence(*start_state(states, register)), states.state_bits)


def with_ones(size, ones):
    return States(size, (Ones(tuple(range(size)), ones),))


def square(bits):
    size = math.isqrt(len(bits))
    return Permutation(tuple(tuple(bits[row * size : (row + 1) * size]) for row in range(size)))


def assert_uniform(text, states):
    lines = [(group.bits, group.ones) for group in states.groups]
    for (rows,) in states.permutations:
        lines += [(line, 1) for line in (*rows, *zip(*rows, strict=True))]
    kept = [
        x
        for x in range(2**states.state_bits)
        if all(sum(x >> bit & 1 for bit in bits) == ones for bits, ones in lines)
    ]
    made = {x: a for x, a in gates.apply_sparse(text, {0: 1}).items() if abs(a) > 1e-12}
    assert made == pytest.approx(dict.fromkeys(kept, len(kept) ** -0.5), abs=1e-12)


@pytest.mark.parametrize("size", range(1, 8))
def test_any_number_of_ones(size):
    for ones in range(size + 1):
        states = with_ones(size, ones)
        assert_uniform(english(circuit_of(states)), states)


@pytest.mark.parametrize("size", range(1, 5))
def test_permutations(size):
    states = States(size**2, permutations=(square(range(size**2)),))
    assert_uniform(english(circuit_of(states)), states)


@examples(5)
@given(st.permutations(range(13)), st.integers(2, 3))
def test_parts_in_any_order_of_bits_and_in_any_basis(bits, ones):
    groups = (Ones(tuple(bits[:5]), ones), Ones(tuple(bits[5:8]), 1))
    states = States(13, groups, (square(bits[8:12]),))
    lowered = to_toffoli_basis(circuit_of(states))
    assert_uniform(english(to_cnot_basis(lowered)), states)


@pytest.mark.parametrize(
    "states",
    [with_ones(9, 4), with_ones(8, 6), with_ones(12, 6), States(16, (), (square(range(16)),))],
)
def test_the_counts_are_those_of_the_file(states):
    circuit = circuit_of(states)
    for stage in (circuit, lowered := to_toffoli_basis(circuit), to_cnot_basis(lowered)):
        assert_counts_are_the_files(stage)


@pytest.mark.slow
def test_the_largest_states_are_counted_without_being_made():
    size, ones = 100_000, 30_000
    counts = count(to_toffoli_basis(circuit_of(with_ones(size, ones))).root)
    assert counts.of_grade("rotation") + counts.of_grade("t") == 2 * ones * (size - ones)
    matrices = States(316**2, permutations=(square(range(316**2)),))
    assert count(to_toffoli_basis(circuit_of(matrices)).root).toffolis == 315 * 316 * 631 // 6


@pytest.mark.slow
def test_all_amplitudes_of_two_ones_in_100():
    text = english(to_toffoli_basis(circuit_of(with_ones(100, 2))))
    kept = [1 << one | 1 << other for one, other in itertools.combinations(range(100), 2)]
    assert gates.apply_sparse(text, {0: 1}) == pytest.approx(dict.fromkeys(kept, 4950**-0.5))


def amplitude_of(text, start, end, scale):
    """scale <end| file |start>. The scale keeps tiny amplitudes from being dropped as round-off.

    After its last gate, a qubit must agree with `end`, so all other branches are dropped.
    """
    lines, last = text.splitlines(), {}
    for number, line in enumerate(gates.parse(text).body):
        last |= {target: number for _, target, _ in line.steps}
    branches, settled, done = {start: scale}, 0, 0
    for number in sorted(set(last.values())):
        branches = gates.apply_sparse("\n".join(lines[done : number + 1]), branches)
        settled |= sum(1 << qubit for qubit, at in last.items() if at == number)
        branches = {x: a for x, a in branches.items() if not (x ^ end) & settled}
        done = number + 1
        if not branches:
            return 0
    return branches.get(end, 0)


@pytest.mark.slow
def test_sampled_amplitudes_of_40_ones_in_100():
    text, random = english(circuit_of(with_ones(100, 40))), np.random.default_rng(0)
    for ones, expected in ((40, 1), (40, 1), (41, 0)):
        state = sum(1 << int(bit) for bit in random.permutation(100)[:ones])
        found = amplitude_of(text, 0, state, math.sqrt(math.comb(100, 40)))
        assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.slow
def test_sampled_amplitudes_of_the_permutations_of_10_backwards():
    start = circuit_of(States(100, permutations=(square(range(100)),))).root
    text, random = english(Inverse(start), 100), np.random.default_rng(0)
    for columns in [*(random.permutation(10).tolist() for _ in range(4)), [0, *range(9)]]:
        state = sum(1 << 10 * row + column for row, column in enumerate(columns))
        found = amplitude_of(text, state, 0, math.sqrt(math.factorial(10)))
        assert found == pytest.approx(int(len(set(columns)) == 10), abs=1e-9)


@pytest.mark.slow
def test_openqasm_has_the_same_state():
    qiskit = pytest.importorskip("qiskit")
    states = States(9, (Ones((8, 0, 3, 5, 1), 2),), (square((2, 7, 4, 6)),))
    start = circuit_of(states).root
    circuit = to_toffoli_basis(BlockCircuit(sequence(start, Inverse(start), start), 9))
    loaded = qiskit.qasm2.loads(Circuit(circuit).qasm(version=2))
    made = qiskit.quantum_info.Statevector(loaded).data
    kept = [index < 2**9 and states.holds(index) for index in range(len(made))]
    np.testing.assert_allclose(made, np.array(kept) / math.sqrt(20), atol=1e-12)
