"""A circuit as a Qiskit QuantumCircuit."""

from collections.abc import Callable
from typing import Any

from qusann.circuit.blocks import BlockCircuit
from qusann.circuit.counts import width
from qusann.errors import QusannError
from qusann.formats.definitions import (
    STANDARD_GATES,
    Call,
    DefinedGates,
    Statement,
    gates_and_calls,
)
from qusann.words import install_hint


def to_qiskit(circuit: BlockCircuit) -> Any:
    """An expanded circuit, with one Qiskit gate object for all uses of a shared block.

    Qiskit's OpenQASM importer copies a definition at each use, so it cannot load a deep circuit.
    """
    try:
        from qiskit import circuit as qiskit
        from qiskit.circuit.library import get_standard_gate_name_mapping
    except ImportError:
        raise QusannError(f"to_qiskit needs Qiskit: {install_hint('qiskit')}") from None
    standard = get_standard_gate_name_mapping()
    defined: dict[str, Any] = {}

    def build(body: list[Statement], size: int, position: Callable[[int], int]) -> Any:
        built = qiskit.QuantumCircuit(size)
        for item in gates_and_calls(body):
            if isinstance(item, Call):
                built.append(defined[item.name], list(map(position, item.qubits)), copy=False)
                continue
            name, unit = STANDARD_GATES[item.kind]
            angles = [angle * unit for angle in item.angles]
            if item.kind == "PHAS":
                built.global_phase += angles[0]
                continue
            gate = standard[name].base_class(*angles)
            if item.controls:
                state = sum(value << i for i, (_, value) in enumerate(item.controls))
                gate = gate.control(len(item.controls), ctrl_state=state, annotated=False)
            qubits = [*(bit for bit, _ in item.controls), *item.targets]
            built.append(gate, list(map(position, qubits)), copy=False)
        return built

    program = DefinedGates(circuit.root)
    for name, qubits, body in program.definitions:
        positions = {qubit: index for index, qubit in enumerate(qubits)}
        defined[name] = qiskit.Gate(name, len(qubits), [])
        defined[name].definition = build(body, len(qubits), positions.__getitem__)
    result = build(program.main, width(circuit), circuit.position)
    result.metadata = {"state_register": list(circuit.state_register)}
    return result
