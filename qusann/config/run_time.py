"""The rough time of a circuit on a machine, and the walk that is chosen by it."""

import functools

from qusann.circuit.blocks import BlockCircuit
from qusann.circuit.counts import count, width
from qusann.circuit.reaction import reaction_depth
from qusann.hardware.model import Logical
from qusann.hardware.surface_code import Hardware
from qusann.walks.select.option import Select, TimedSelect
from qusann.walks.walk import WalkChoice


def run_seconds(hardware: Hardware, lowered: BlockCircuit) -> float:
    """Of one run of a circuit in the Toffoli basis, roughly, for a choice between circuits."""
    counts = count(lowered.root)
    logical = Logical(
        qubits=width(lowered),
        toffolis=counts.measured_toffolis,
        t_gates=counts.of_grade("t"),
        rotations=counts.of_grade("rotation"),
        rotation_depth=counts.of_grade("rotation"),
        measurements=counts.toffolis - counts.measured_toffolis,
        reaction_depth=reaction_depth(lowered.root) if hardware.is_parallel else None,
    )
    return hardware.rough_seconds(logical)


def walk_for(hardware: Hardware, walk: WalkChoice) -> WalkChoice:
    """With Toffolis in parallel, walk.workspace=auto goes by the time on this machine."""
    if type(walk) is Select and walk.workspace == "auto" and hardware.is_parallel:
        seconds = functools.partial(run_seconds, hardware)
        return TimedSelect(walk.weight_bits, "auto", seconds=seconds)
    return walk
