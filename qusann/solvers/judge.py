"""What a solver's state is worth, by the problem's own sum and its one test of success."""

import functools

from qusann.problem.problem import Problem
from qusann.problem.success import Success


class Judge:
    """Both caches are needed because a solver returns the same few states very often."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.valued = functools.lru_cache(maxsize=4096)(self._valued)
        self.ceiling = functools.lru_cache(maxsize=64)(self._ceiling)

    def _valued(self, state: int) -> tuple[int, float]:
        """The state in the problem's own encoding, and its value: inf unless it is feasible."""
        if model := self._problem.model:
            state = model.completed(state)
        return state, self._problem.value_of(state) + 0.0

    def _ceiling(self, target: float) -> float:
        """The highest value that succeeds."""
        return Success(self._problem, target).ceiling

    def are_equal(self, one: float, other: float) -> bool:
        return max(one, other) <= self.ceiling(min(one, other))
