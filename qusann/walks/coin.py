"""The coin walk of Lemieux, Heim, Poulin, Svore and Troyer (arXiv:1910.01659).

It works out the energy change of every move, and turns the coin for each. From qubit 0 up come the
state, one qubit a move, the coin and workspace.
"""

import functools
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from qusann import limits
from qusann.circuit import components
from qusann.circuit.blocks import (
    NOTHING,
    Block,
    Inverse,
    Multiplexor,
    Multiplexors,
    Relabel,
    around,
    flip,
    one_qubit,
    place,
    sequence,
)
from qusann.errors import QusannError
from qusann.problem.neighborhoods import Hypercube, Strides
from qusann.problem.problem import Problem
from qusann.problem.protocols import TermEnergy
from qusann.walks import coin_moves
from qusann.walks.coin_moves import (
    CHOSEN,
    COIN,
    FLIPPED,
    CoinMoves,
    Construction,
    MoveCircuit,
)
from qusann.walks.coined import CoinedWalk, SeenMove, Uses, coin_angles, coin_tables
from qusann.walks.embedding import pruned
from qusann.walks.walk import Walk
from qusann.walks.weights import check_weight_bits, foreseen_weights

_MAKE_MOVE = sequence(flip(FLIPPED, CHOSEN, COIN), component=components.FLIP)


@functools.lru_cache(maxsize=256)
def _hand_over(share: float) -> Block:
    """Stride a 1 from qubit 0 to the empty qubit 1 with probability `share`."""
    turn = one_qubit("ROTY", 1, -math.degrees(math.acos(math.sqrt(share))))
    return sequence(around(turn, flip(1, 0)), flip(0, 1))


def _spread(qubits: range) -> Iterator[Block]:
    """Spread a 1 evenly from the first qubit over all. Halving keeps most turns Clifford+T."""
    if len(qubits) > 1:
        low, high = qubits[: len(qubits) // 2], qubits[len(qubits) // 2 :]
        yield place(_hand_over(len(high) / len(qubits)), (low[0], high[0]))
        yield from _spread(low)
        yield from _spread(high)


def _pruned_coin(circuit: MoveCircuit, table: NDArray[np.float64]) -> Multiplexor:
    """On qubit 0, with the circuit's selectors from qubit 1."""
    return pruned(Multiplexor(0, tuple(range(1, 1 + len(circuit.selectors))), table))


def _frame(circuit: MoveCircuit, coin: Multiplexor) -> Block:
    """A coin that does not read the sum, as at beta = 0, needs none."""
    return NOTHING if circuit.sums and coin.selectors == (1,) else circuit.frame


class CoinWalk(CoinedWalk):
    def __init__(self, problem: Problem, move_set: CoinMoves, to_shrink: str = "") -> None:
        self._placed = move_set.moves
        size = problem.state_bits
        choices = range(size, size + len(self._placed))
        coin = choices.stop
        qubits = coin + 1 + max(placed.circuit.workspace for placed in self._placed)
        moves = [(placed.move, placed.changes) for placed in self._placed]
        rounding = move_set.whole.rounding if move_set.whole else None
        super().__init__(problem, moves, rounding, range(size, coin + 1), qubits)
        self.whole_weights = move_set.whole if rounding else None
        self.to_shrink = to_shrink
        self.angles_per_beta = move_set.angles
        self.most_betas = limits.COUNTED_ANGLES // move_set.angles
        workspace = range(coin + 1, qubits)
        self._mappings = [
            dict(enumerate([coin, chosen, *placed.bits, *workspace[: placed.circuit.workspace]]))
            for chosen, placed in zip(choices, self._placed, strict=True)
        ]
        self._circuits = Counter(placed.circuit for placed in self._placed)
        self._tables = {circuit.changes.key: circuit for circuit in self._circuits}
        some_move = math.degrees(math.asin(math.sqrt(len(moves) / problem.upper_bound)))
        self._choose = sequence(
            one_qubit("ROTY", size, -2 * some_move), *_spread(choices), component=components.MOVE
        )

    def unrounded(self) -> tuple[Walk, str] | None:
        return unrounded_walk(self._problem, self._moves) if self._rounding else None

    def _transition(self, coins: dict[Hashable, Multiplexor]) -> Block:
        """It is its own inverse wherever P leaves at most one move chosen, as W always does.

        C needs no control by the chosen move: if X does nothing, C meets its inverse.
        """

        @functools.cache
        def attempt(circuit: MoveCircuit) -> Block:
            coin = coins[circuit.changes.key]
            toss = around(place(coin, (COIN, *circuit.selectors)), _MAKE_MOVE)
            return toss if (frame := _frame(circuit, coin)) is NOTHING else around(frame, toss)

        moves = zip(self._placed, self._mappings, strict=True)
        attempts = (Relabel(attempt(placed.circuit), mapping) for placed, mapping in moves)
        return sequence(
            around(self._choose, *attempts), part="embedding", component=components.COIN
        )

    def transition(self, beta: float) -> Block:
        coins = {
            key: _pruned_coin(circuit, coin_angles(beta, circuit.changes.make()))
            for key, circuit in self._tables.items()
        }
        return self._transition(coins)

    @functools.cached_property
    def _rises(self) -> dict[Hashable, Multiplexor]:
        """Coins with the rise in energy in place of each angle: what they read at any beta."""
        return {
            key: _pruned_coin(circuit, np.maximum(circuit.changes.make(), 0))
            for key, circuit in self._tables.items()
        }

    def _transitions(
        self, betas: NDArray[np.float64], uses: NDArray[np.int64]
    ) -> tuple[Callable[[float], Block], Uses, Uses]:
        if len(betas) > self.most_betas:
            raise QusannError(
                f"walk=coin can count {self.most_betas:,} distinct betas of this problem, not "
                f"{len(betas):,}; use fewer steps, or {self.to_shrink}"
            )
        number = int(uses.sum())
        shared: Uses = [(self._choose, number), (Inverse(self._choose), number)]
        rest: Uses = [(_MAKE_MOVE, number * len(self._placed))]
        turns: Counter[Hashable] = Counter()
        for circuit, moves in self._circuits.items():
            frame = _frame(circuit, self._rises[circuit.changes.key])
            shared += [(frame, moves * number), (Inverse(frame), moves * number)]
            turns[circuit.changes.key] += 2 * moves
        for key, rises in self._rises.items():
            batches = functools.partial(coin_tables, rises.angles, betas, uses)
            rest.append((Multiplexors(0, rises.selectors, (), number, batches), turns[key]))

        def transition(beta: float) -> Block:
            coins = self._rises.items()
            return self._transition(
                {key: replace(coin, angles=coin_angles(beta, coin.angles)) for key, coin in coins}
            )

        return transition, shared, rest


def unrounded_walk(problem: Problem, moves: list[SeenMove]) -> tuple[Walk, str]:
    """See `Walk.unrounded`."""
    move_set = coin_moves.moves_from_table(problem, [move for move, _ in moves])
    return CoinWalk(problem, move_set), "walk.weight_bits"


@dataclass(frozen=True)
class Coin:
    """walk=coin."""

    construction: Construction = "auto"
    weight_bits: int | None = None

    def __post_init__(self) -> None:
        check_weight_bits(self.weight_bits)

    def check(self, problem: Problem) -> None:
        if not isinstance(problem.neighborhood, Strides):
            raise QusannError(
                "walk=coin needs a neighborhood that splits into moves (hypercube, line or ring); "
                "walk=paper and walk=lean take any neighborhood"
            )
        if isinstance(problem.neighborhood, Hypercube) and isinstance(problem.energy, TermEnergy):
            adds = self.construction != "table"
            sizes = (
                coin_moves.sum_size(order, adds * int(np.bitwise_count(some).sum()), len(some))
                for order, some in foreseen_weights(problem, self.weight_bits).items()
            )
            coin_moves.check_sum_size(sum(sizes), "at least ")
            return
        if self.construction == "arithmetic":
            raise QusannError(
                "walk.construction=arithmetic needs an energy made of terms on "
                "neighborhood=hypercube; use auto or table"
            )
        if problem.state_bits > limits.MULTIPLEXOR_CONTROLS:
            raise QusannError(
                f"state_bits is {problem.state_bits}, and walk=coin from a table of energies has "
                f"the limit {limits.MULTIPLEXOR_CONTROLS}; only an energy made of terms on "
                "neighborhood=hypercube needs no table"
            )

    def on(self, problem: Problem) -> CoinWalk:
        self.check(problem)
        neighborhood = problem.neighborhood
        assert isinstance(neighborhood, Strides)
        if isinstance(neighborhood, Hypercube) and problem.terms:
            move_set = coin_moves.moves_from_terms(
                problem.terms, self.construction, self.weight_bits
            )
            rounder = "round the weights with walk.weight_bits, to fewer digits"
            advice = "use walk.construction=auto" if self.construction == "table" else rounder
        else:
            move_set = coin_moves.moves_from_table(
                problem, neighborhood.strides(problem.state_bits)
            )
            advice = "use fewer state_bits, or an energy made of terms on neighborhood=hypercube"
        widest = max(len(move.circuit.selectors) for move in move_set.moves)
        if widest > limits.MULTIPLEXOR_CONTROLS or 2 * move_set.angles > limits.ANGLES:
            raise QusannError(
                f"walk=coin needs about 2^{math.log2(move_set.angles):.0f} angles for each beta of "
                f"this problem, and the limit is {limits.ANGLES:,} in all; {advice}"
            )
        return CoinWalk(problem, move_set, advice)
