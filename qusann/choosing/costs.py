"""A circuit at each stage from generated to CNOTs, and what each stage counts."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from qusann.circuit.blocks import BlockCircuit
from qusann.circuit.components import component_of
from qusann.circuit.counts import GateKind, count, width
from qusann.circuit.depth import depth
from qusann.circuit.expansion import expand
from qusann.circuit.lowering import to_cnot_basis, to_toffoli_basis
from qusann.config.costing import Cost, NoExpansion
from qusann.config.options import CommonOptions
from qusann.progress import progress


def _by_component(circuit: BlockCircuit) -> Counter[GateKind]:
    gates: Counter[GateKind] = Counter()
    for kind, number in count(circuit.root).gates.items():
        gates[kind._replace(component=component_of(kind.part, kind.component))] += number
    return gates


@dataclass(frozen=True)
class Stages:
    """`expanded` is the circuit of the expanded files, in the basis that was asked for."""

    generated: BlockCircuit
    expanded: BlockCircuit | None = None
    toffoli: BlockCircuit | None = None
    cnot: BlockCircuit | None = None

    def columns(self, cost: Cost) -> dict[str, Any]:
        generated = count(self.generated.root)
        columns = {
            "qubits": width(self.generated),
            "ops": generated.ops,
            "multiplexors": generated.of_gate("MP_Y"),
        }
        if not (self.expanded and self.toffoli and self.cnot):
            return columns
        logical = count(self.toffoli.root)
        rotations = logical.of_grade("rotation")
        without_toffolis = logical.of_grade("t") + rotations * cost.t_per_rotation(rotations)
        layers = depth(self.toffoli.root)
        return columns | {
            "expanded_qubits": width(self.expanded),
            "expanded_ops": count(self.expanded.root).ops,
            "cnots": count(self.cnot.root).cnots,
            "cnots_per_step": max((count(step).cnots for step in self.cnot.steps), default=None),
            "toffolis": logical.toffolis,
            "rotations": rotations,
            "t_count": without_toffolis + cost.t_per_toffoli * logical.toffolis,
            "measured_toffolis": logical.measured_toffolis,
            "measured_t_count": without_toffolis + cost.t_per_toffoli * logical.measured_toffolis,
            "toffoli_depth": layers.toffolis,
            "rotation_depth": layers.rotations,
            "logical_qubits": width(self.toffoli),
        }

    def table(self) -> list[tuple[object, ...]]:
        """The rows of counts.csv. Those of one stage add up to its operations."""
        return [
            (stage, kind.part or "circuit", *kind[1:-1], number, kind.component)
            for stage, circuit in vars(self).items()
            if circuit
            for kind, number in sorted(_by_component(circuit).items())
        ]


def stages_of(generated: BlockCircuit, options: CommonOptions) -> Stages:
    if isinstance(options.expansion, NoExpansion):
        return Stages(generated)
    with progress("Expanding and counting", 3) as advance:
        native = expand(generated, options.expansion.rounding, options.expansion.looks_up)
        advance(1)
        toffoli = to_toffoli_basis(native)
        advance(1)
        cnot = to_cnot_basis(toffoli)
    written = {"native": native, "toffoli": toffoli, "cnot": cnot}[options.basis]
    return Stages(generated, written, toffoli, cnot)
