"""Which of a walk's qubits hold something between its steps."""

from typing import Protocol, runtime_checkable

from qusann.walks.select.change import HeldRegisters
from qusann.walks.walk import Walk


@runtime_checkable
class HoldingWalk(Protocol):
    """A walk that may hold sums of the state."""

    registers: HeldRegisters | None
    first_idle: int
    shallow: bool


def held_registers(walk: Walk) -> HeldRegisters | None:
    return walk.registers if isinstance(walk, HoldingWalk) else None


def is_shallow(walk: Walk) -> bool:
    """Whether it spends qubits to save layers."""
    return isinstance(walk, HoldingWalk) and walk.shallow


def first_idle(walk: Walk) -> int:
    """From this qubit up, all are 0 between steps."""
    if isinstance(walk, HoldingWalk):
        return walk.first_idle
    return walk.qubits if walk.preparation else walk.live_qubits
