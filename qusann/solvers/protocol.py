"""What a user's solver has to offer."""

from collections.abc import Mapping, Sequence
from typing import Protocol, runtime_checkable


@runtime_checkable
class Solver(Protocol):
    """A classical solver to race against. Give one as `qusann.run(solver=...)`, or by `_target_`.

    qusann calls `solve` with one seed after another, in a process of its own. It times each call,
    and computes the energy of each result itself.

    Example:
        >>> class Guess:
        ...     def solve(self, polynomial, state_bits, target, seed):
        ...         return random.Random(seed).choices((0, 1), k=state_bits)
        >>> qusann.run("energy=sk", solver=Guess()).row["solver_seconds"]
    """

    def solve(
        self,
        polynomial: Mapping[tuple[int, ...], float],
        state_bits: int,
        target: float | None,
        seed: int,
    ) -> Sequence[int]:
        """One run, independent of all others.

        Args:
            polynomial: The energy, over bits that are 0 or 1. {(0, 2): 1.5, (1,): -1, (): 4} is
                E = 1.5 x_0 x_2 - x_1 + 4. It is the same object in every call. The first call is
                not timed, so it may convert the polynomial and keep the result.
            state_bits: The number of bits.
            target: The run may stop at any energy at or below this. None if no target is known yet.
            seed: For the run's random numbers, from 0 to 2^31 - 1.

        Returns:
            The best state found: `state_bits` values, each 0 or 1, from x_0 on.
        """
