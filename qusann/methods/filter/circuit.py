"""The gates of a phase on a Boltzmann state."""

from collections.abc import Callable

from qusann.circuit.blocks import Block, Inverse, around, sequence
from qusann.methods.filter.chebyshev import Chebyshev
from qusann.methods.half_steps import uniform_state
from qusann.walks.walk import Walk, phase_at_zero


def filtered_phase(walk: Walk, beta: float, filter_: Chebyshev | None) -> Callable[[float], Block]:
    """R(theta) = V' (the phase theta where the work register is 0) V, with theta in degrees.

    There is no filter at beta 0, whose Boltzmann state is the start state.
    """
    if filter_ is None:
        return lambda theta: around(
            Inverse(uniform_state(walk)), phase_at_zero(range(walk.qubits), theta)
        )
    block, phase, frame = walk.factors(beta)
    for level in filter_.phases():
        turns, parts = (block, Inverse(block)), [block]
        for number, degrees in enumerate(level, start=1):
            parts += [phase(degrees), turns[number % 2]]
        block = sequence(*parts)
    return lambda theta: around(sequence(frame, block), phase(theta))
