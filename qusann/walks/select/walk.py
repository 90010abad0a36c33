"""The select walk, after Sanders et al. (arXiv:2007.07391).

It is the coin walk, but works out the energy change and turns the coin once, for the chosen move.
From qubit 0 up come the state, the move in binary, whether to move, the coin, and workspace.
"""

import copy
import functools
import itertools
import math
import weakref
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qusann import limits
from qusann.circuit import components, counts
from qusann.circuit.blocks import (
    NOTHING,
    Block,
    BlockCircuit,
    Controls,
    Gate,
    Inverse,
    Multiplexor,
    Multiplexors,
    around,
    flip,
    one_qubit,
    sequence,
)
from qusann.circuit.expansion import expand
from qusann.circuit.lowering import to_toffoli_basis
from qusann.errors import QusannError
from qusann.problem.problem import Problem
from qusann.walks import weights
from qusann.walks.coined import CoinedWalk, Uses, coin_angles, coin_tables
from qusann.walks.select.wide import ChosenChange

# Past this beta dE, the coin's angle rounds to 0 even at the finest bit precision.
_NEVER_ACCEPTED = 2 * limits.BIT_PRECISION * math.log(2)
# How large a table is depends on beta, so only this much of it is counted beforehand.
_FORESEEN_BITS = 13
# An abridged coin reads no more bits of the energy change than this.
_ABRIDGED_BITS = 16
# The width of the table at beta 0, where the coin needs no sum.
_UNREAD = -1
# A narrow lookup may always hold the products of so many selectors.
_LOW_SELECTORS = 5
_TYPICAL_HALF_STEPS, _TYPICAL_PRECISION = 64, 10


def _uniform(qubits: range, values: int) -> Iterator[Block]:
    """From 0 to an even superposition of 0..values-1, with a turn for each further binary 1.

    The values split into runs of 2^p, one for each binary 1 of their number, the shortest on top.
    """
    lowest, *higher = (p for p in range(values.bit_length()) if values >> p & 1)
    yield from (flip(qubits[power]) for power in higher)
    yield from (one_qubit("HAD2", qubit) for qubit in qubits[:lowest])
    left = values
    controls: Controls = ()
    for below, power in itertools.pairwise([lowest, *higher]):
        angle = 2 * math.degrees(math.acos(math.sqrt(2**below / left)))
        yield Gate("ROTY", (qubits[power],), (angle,), controls)
        left, controls = left - 2**below, ((qubits[power], False),)
        yield from (Gate("HAD2", (qubit,), (), controls) for qubit in qubits[below:power])


class _Table(NamedTuple):
    """After `frames`, the move is uphill by `changes[selectors]` if the `controls` hold.

    If they do not, it is downhill, or too far uphill ever to be accepted.
    """

    frames: tuple[Block, ...]
    selectors: tuple[int, ...]
    controls: Controls
    changes: NDArray[np.float64]


class SelectWalk(CoinedWalk):
    to_shrink = "round the weights with walk.weight_bits, to fewer digits"
    _most_read: int = limits.VARIABLES

    def __init__(
        self,
        problem: Problem,
        change: Callable[[range, int, int], ChosenChange],
        whole_energies: Callable[[], NDArray[np.float64]],
        step: float,
        rounding: weights.Rounding | None,
        narrow: bool = False,
    ) -> None:
        """`change` takes the qubits of the move, of whether to move, and of the held variable.

        Its sum and `whole_energies` are in units of `step`. A `narrow` walk also looks up its
        angles on few qubits.
        """
        size = problem.state_bits
        index = range(size, size + (size - 1).bit_length())
        moving, self._coin, self._near, self._held = range(index.stop, index.stop + 4)
        self._change = change(index, moving, self._held)
        self._step, work = step, range(size, self._coin + 1)
        seen = functools.cache(lambda: whole_energies() * step)
        super().__init__(problem, seen, rounding, work, self._change.qubits)
        self.narrow = narrow
        self.used = {**self.used, "walk.workspace": "narrow" if narrow else "wide"}
        self.angles_per_beta = 1 << min(len(self._change.bits), _FORESEEN_BITS)
        self.most_betas = limits.COUNTED_ANGLES // self.angles_per_beta
        some_move = math.degrees(math.asin(math.sqrt(size / problem.upper_bound)))
        self._choose = sequence(
            one_qubit("ROTY", moving, -2 * some_move),
            *_uniform(index, size),
            component=components.MOVE,
        )
        self._take_out = sequence(self._change.take_out, component=components.MOVE)
        self._add_up = sequence(self._change.add_up, component=components.CHANGE)
        downhill = Multiplexor(self._coin, (self._held,), np.array([0.0, -90.0]))
        make_move = sequence(flip(self._held, moving, self._coin), component=components.FLIP)
        self._core = around(downhill, make_move).blocks
        self._table = functools.cache(self._clipped)
        # The tables that some circuit still holds, by beta.
        self._in_use: weakref.WeakValueDictionary[float, Multiplexor] = (
            weakref.WeakValueDictionary()
        )

    def abridged(self) -> "SelectWalk":
        if len(self._change.bits) <= _ABRIDGED_BITS:
            return self
        walk = copy.copy(self)
        walk._most_read, walk._in_use = _ABRIDGED_BITS, weakref.WeakValueDictionary()
        walk._table, walk._steps = functools.cache(walk._clipped), {}
        walk.notes = (
            *self.notes,
            f"At each beta the coin reads the leading {_ABRIDGED_BITS} bits of the energy change, "
            f"so an acceptance may be too high by {2 * _NEVER_ACCEPTED / 2**_ABRIDGED_BITS:.1%}.",
        )
        return walk

    def qubits_times_toffolis(self) -> float:
        """For a half step of a typical anneal by lookup, with measurement-based uncomputation."""
        # Its first beta leaves nearly the whole table to be read, or all that a typical one has.
        reach = self._change.unit * self._step * 2.0 ** min(len(self._change.bits) - 2, 9)
        betas = np.arange(1, _TYPICAL_HALF_STEPS + 1) / reach
        anneal = BlockCircuit(self.half_steps(betas), self.qubits)
        lowered = to_toffoli_basis(expand(anneal, _TYPICAL_PRECISION, lookup=True))
        return counts.width(lowered) * counts.count(lowered.root).measured_toffolis / len(betas)

    def _changes(self, values: NDArray[np.int64]) -> NDArray[np.float64]:
        return np.asarray((self._change.least + self._change.unit * values) * self._step)

    def _widths(self, betas: NDArray[np.float64]) -> NDArray[np.int64]:
        """How many bits of the change the coin reads at each beta."""
        beyond = self._changes(1 << np.arange(len(self._change.bits)))
        with np.errstate(divide="ignore", over="ignore"):
            return np.where(betas > 0, np.searchsorted(beyond, _NEVER_ACCEPTED / betas), _UNREAD)

    def _check_angles(self, widths: NDArray[np.int64], most: int) -> None:
        widths = np.minimum(widths, self._most_read)
        angles, widest = float(np.exp2(widths).sum()), int(widths.max())
        if widest > limits.SELECT_TABLE_BITS or angles > most:
            raise QusannError(
                f"walk=select needs {angles:,.0f} angles for these weights and betas, 2^{widest} "
                f"at the least beta above 0, and the limits are {most:,} and "
                f"2^{limits.SELECT_TABLE_BITS}; {self.to_shrink}, or use fewer betas"
            )

    def _clipped(self, width: int) -> _Table:
        frames, uphill = (self._choose, self._take_out), (self._held, False)
        if width == _UNREAD:
            return _Table(frames, (), (uphill,), np.zeros(1))
        bits, unread = self._change.bits, max(0, width - self._most_read)
        changes = self._changes(np.arange(1 << width - unread) << unread)
        near: Controls = tuple((bit, False) for bit in bits[width:])
        clip: Block = NOTHING
        if len(near) > 1:
            clip, near = Gate("SIGX", (self._near,), (), near, clean=True), ((self._near, True),)
        return _Table((*frames, self._add_up, clip), bits[unread:width], (uphill, *near), changes)

    def _low_limit(self, table: _Table) -> int | None:
        """A long table is worth about as many more qubits as the walk has."""
        worthwhile = min(len(table.selectors) // 2, self.qubits.bit_length()) - 1
        return max(_LOW_SELECTORS, worthwhile) if self.narrow else None

    def _transition(self, beta: float) -> Block:
        """The flip changes only the sign of the energy change, so one sum serves C and C'."""
        table = self._table(int(self._widths(np.array([beta]))[0]))
        if (uphill := self._in_use.get(beta)) is None:
            angles = coin_angles(beta, table.changes)
            uphill = Multiplexor(
                self._coin, table.selectors, angles, table.controls, self._low_limit(table)
            )
            self._in_use[beta] = uphill
        undone = map(Inverse, reversed(table.frames))
        return sequence(*table.frames, around(uphill, *self._core), *undone)

    def transition(self, beta: float) -> Block:
        self._check_angles(self._widths(np.array([*{beta, *self._in_use}])), limits.ANGLES)
        return sequence(self._transition(beta), part="embedding", component=components.COIN)

    def _transitions(
        self, betas: NDArray[np.float64], uses: NDArray[np.int64]
    ) -> tuple[Callable[[float], Block], Uses, Uses]:
        widths = self._widths(betas)
        self._check_angles(widths, limits.COUNTED_ANGLES)
        shared: Uses = []
        rest: Uses = [(block, int(uses.sum())) for block in self._core]
        for width in np.unique(widths).tolist():
            table, some = self._table(width), widths == width
            number = int(uses[some].sum())
            shared += [(way, number) for frame in table.frames for way in (frame, Inverse(frame))]
            batches = functools.partial(coin_tables, table.changes, betas[some], uses[some])
            coins = Multiplexors(
                self._coin,
                table.selectors,
                table.controls,
                number,
                batches,
                True,
                self._low_limit(table),
            )
            rest.append((coins, 1))
        return self._transition, shared, rest
