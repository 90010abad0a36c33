"""Workspace that goes on from a walk's idle qubits to the ancillas of the expansion."""

import numpy as np

from qusann.circuit.blocks import Wiring, ancilla
from qusann.circuit.wiring import Wirer


def spilled(wirer: Wirer, own: int | None) -> Wiring:
    """What was added to the wirer, with ancillas in place of the qubits from `own` up.

    They must be back at 0 before the next multiplexor.
    """
    wiring = wirer.finish()
    if own is None or wiring.wires.max(initial=-1) < own:
        return wiring
    wires = np.where(wiring.wires < own, wiring.wires, ancilla(0) + own - wiring.wires)
    return Wiring(wiring.palette, wiring.order, wires, scratch=True)
