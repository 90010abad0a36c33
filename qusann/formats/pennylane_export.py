"""A circuit as a quantum function of PennyLane, whose own reader refuses our OpenQASM 3."""

import importlib
from collections.abc import Callable

from qusann.circuit.blocks import BlockCircuit
from qusann.circuit.counts import count
from qusann.errors import QusannError
from qusann.formats.definitions import (
    STANDARD_GATES,
    Call,
    DefinedGates,
    Statement,
    gates_and_calls,
)
from qusann.words import count_text

_NAMES = {
    "x": "X",
    "y": "Y",
    "z": "Z",
    "h": "Hadamard",
    "swap": "SWAP",
    "p": "PhaseShift",
    "rx": "RX",
    "ry": "RY",
    "rz": "RZ",
}


def to_pennylane(circuit: BlockCircuit, max_ops: float) -> Callable[[], None]:
    """The circuit must be expanded. PennyLane has an object for each gate, so loops unroll."""
    if (ops := count(circuit.root).ops) > max_ops:
        raise QusannError(
            f"this circuit unrolls to {count_text(ops)} operations, more than "
            f"max_ops={max_ops:g}; pass a higher one"
        )
    try:
        qml = importlib.import_module("pennylane")
    except ImportError:
        raise QusannError("to_pennylane needs PennyLane: pip install pennylane") from None
    program = DefinedGates(circuit.root)
    defined = {definition.name: definition for definition in program.definitions}

    def apply(body: list[Statement], wire: Callable[[int], int]) -> None:
        for item in gates_and_calls(body):
            if isinstance(item, Call):
                _, formal, inner = defined[item.name]
                apply(inner, dict(zip(formal, map(wire, item.qubits), strict=True)).__getitem__)
                continue
            name, unit = STANDARD_GATES[item.kind]
            angles = [angle * unit for angle in item.angles]
            if item.kind == "PHAS":
                qml.GlobalPhase(-angles[0])  # PennyLane's is exp(-i angle)
                continue
            gate = getattr(qml, _NAMES[name])(*angles, wires=list(map(wire, item.targets)))
            if item.controls:
                bits, values = zip(*item.controls, strict=True)
                qml.ctrl(gate, list(map(wire, bits)), list(values))

    def qusann_circuit() -> None:
        apply(program.main, circuit.position)

    return qusann_circuit
