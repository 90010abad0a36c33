"""The marking: -1 on the states at or below the success energy."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qusann import limits
from qusann.circuit.arithmetic.addends import NARROW_QUBITS
from qusann.circuit.arithmetic.adding import added_up
from qusann.circuit.arithmetic.scratch import spilled
from qusann.circuit.blocks import Block, Gate, Oracle, around, flip, one_qubit, sequence
from qusann.circuit.wiring import Wirer
from qusann.methods.amplification.registers import first_idle
from qusann.methods.amplification.term_sum import term_sum
from qusann.methods.amplification.whole_energy import highest_success, whole_energy
from qusann.problem.problem import Problem
from qusann.walks.select.labs import LabsWalk
from qusann.walks.walk import Walk
from qusann.words import Detail

_SIGN = one_qubit("SIGZ", 0)
# Even a wide marking leaves a file that can be read back.
_WIDE_QUBITS = limits.FILE_QUBITS // 2


class Marking(NamedTuple):
    """`block` works on the walk's idle qubits, and on ancillas if those are too few."""

    block: Block
    notes: tuple[str, ...] = ()


def _from_table(state: tuple[int, ...], marked: NDArray[np.bool_]) -> Block:
    """It needs no qubit of its own: a NOT between Hadamards is a sign.

    An oracle on the top qubit gives one half of the table the signs in which it differs from the
    other half. What is left is a table on the other qubits, with at most half the marks.
    """
    blocks: list[Block] = []
    for top in reversed(range(len(state))):
        low, high = np.split(marked, 2)
        negated = bool(np.count_nonzero(high) < np.count_nonzero(low))
        if (differ := low ^ high).any():
            frame = sequence(*[flip(state[top])] * negated, one_qubit("HAD2", state[top]))
            blocks.append(around(frame, Oracle(state[top], state[:top], differ)))
        marked = high if negated else low
    return sequence(*blocks, *[Gate("PHAS", (), (180.0,))] * bool(marked[0]))


def marking(problem: Problem, walk: Walk, success_energy: float, narrow: bool) -> Marking:
    """With the fewest Toffolis or, if `narrow`, on few qubits."""
    state = walk.state_register
    if isinstance(walk, LabsWalk):
        terms, variables = walk.correlations.energy(), walk.correlations.qubits
    elif problem.terms is not None:
        terms, variables = problem.terms, range(state[0], state[-1] + 1)
    else:
        oracle = _from_table(state, problem.energies <= highest_success(success_energy))
        notes = (
            "The marking of a table is made from the list of its successes, so it costs less "
            "than for a problem that is not yet solved.",
        )
        return Marking(sequence(oracle, part="marking"), notes)

    energy, first = whole_energy(problem, terms, success_energy), first_idle(walk)
    workspace = range(first, max(walk.qubits, first + (NARROW_QUBITS if narrow else _WIDE_QUBITS)))
    total = term_sum(energy, variables, workspace, walk.qubits)
    wirer = Wirer(0)
    wirer.add(_SIGN, total.register[-1])
    block = sequence(around(added_up(total)[0], spilled(wirer, walk.qubits)), part="marking")
    note = (
        "The marking rounds the weights: it marks every success, and may also mark states up to "
        f"{energy.tolerance:.2g} above the success energy."
    )
    return Marking(block, (Detail(note),) if energy.tolerance else ())
