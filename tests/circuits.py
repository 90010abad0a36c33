"""Random circuits and problems, and short ways to get their text."""

import tempfile
from pathlib import Path

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from qusann.circuit.blocks import Circuit as Blocks
from qusann.formats.english_reader import read_english
from qusann.formats.export import Circuit

ANGLE_COUNTS = {
    **dict.fromkeys(["SIGX", "SIGY", "SIGZ", "HAD2", "SWAP", "MP_Y"], 0),
    **dict.fromkeys(["PHAS", "P0PH", "P1PH", "ROTX", "ROTY", "ROTZ"], 1),
    "ROTN": 3,
}
angles = st.one_of(
    st.sampled_from([0.0, 45.0, 90.0, 180.0, -180.0, 360.0]),
    st.integers(-72_000, 72_000).map(lambda hundredths: hundredths / 100),
)


def examples(number):
    """The same `number` examples on every run."""
    return settings(
        max_examples=number,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


@st.composite
def lines(draw, qubits, kinds=tuple(ANGLE_COUNTS)):
    kind = draw(st.sampled_from(kinds))
    bits = list(draw(st.permutations(range(qubits))))
    words = [kind, *(repr(draw(angles)) for _ in range(ANGLE_COUNTS[kind]))]
    if kind == "SWAP":
        words += [bits.pop(), bits.pop()]
    elif kind != "PHAS":
        words += ["AT", bits.pop()]
    named = draw(st.integers(0, len(bits))) if kind == "MP_Y" else 0
    controls = [f"{bits.pop()}({name}" for name in draw(st.permutations(range(named)))]
    controls += [
        f"{bit}{draw(st.sampled_from('TF'))}" for bit in bits[: draw(st.integers(0, qubits))]
    ]
    words += ["IF", *controls] if controls else []
    if kind == "MP_Y":
        words += ["BY", *(repr(draw(angles)) for _ in range(2**named))]
    return " ".join(map(str, words))


@st.composite
def files(draw, qubits):
    """An English file with nested loops."""
    text, labels = [draw(lines(qubits))], []
    for _ in range(draw(st.integers(0, 7))):
        action = draw(st.sampled_from(["gate", "gate", "gate", "open", "close"]))
        if action == "open" and len(labels) < 2:
            labels.append(len(text))
            text.append(f"LOOP {len(text)} REPS:{draw(st.sampled_from([2, 3, 1, 5, 0]))}")
        elif action == "close" and labels:
            text.append(f"NEXT {labels.pop()}")
        else:
            text.append(draw(lines(qubits)))
    return "\n".join([*text, *(f"NEXT {label}" for label in reversed(labels))]) + "\n"


def read(text, qubits=None, dialect="qusann"):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "test_eng.txt")
        path.write_text(text)
        circuit = read_english(path, dialect)
    return Blocks(circuit.root, qubits or circuit.qubits)


def english(circuit, qubits=None):
    """Of a circuit, or of a block on so many qubits."""
    return Circuit(circuit if qubits is None else Blocks(circuit, qubits)).english()


def metropolis(energies, neighbors, beta, upper_bound):
    """M(y|x) in row y and column x, straight from the paper's equation."""
    matrix = np.zeros((len(energies), len(energies)))
    for x, energy in enumerate(energies):
        for y in set(neighbors(x)) - {x}:
            matrix[y, x] = np.exp(min(0, -beta * (energies[y] - energy))) / upper_bound
        matrix[x, x] = 1 - matrix[:, x].sum()
    return matrix


def neighbors_of(name, bits):
    size = 2**bits
    near = {
        "line": lambda x, y: abs(x - y) <= 1,
        "ring": lambda x, y: (x - y) % size in (0, 1, size - 1),
        "hypercube": lambda x, y: (x ^ y).bit_count() <= 1,
        "complete": lambda x, y: True,
    }[name]
    return lambda x: [y for y in range(size) if near(x, y)]


def tables(bits):
    return st.lists(st.integers(-300, 300), min_size=2**bits, max_size=2**bits).map(
        lambda values: np.array(values) / 100
    )
