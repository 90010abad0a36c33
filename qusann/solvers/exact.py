"""What CP-SAT and HiGHS share: a search that gives ever better states, up to a proof."""

import abc
import math
import queue
import random
import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple

from qusann.solvers.contestant import Batches, Contestant, Heat, TimedRuns
from qusann.solvers.stopwatch import Stopwatch

# Takes a state, and whether the solver holds that it meets the target.
Report = Callable[[int, bool], None]
NO_FEASIBLE_STATE = "it found that no state meets all the constraints"


class _Solution(NamedTuple):
    state: int
    seconds: float
    at_target: bool


class ExactSearch(Contestant):
    """Unless `conclusive`, its arithmetic is too coarse for the problem, and it claims no proof."""

    stops_at_target = proves = True
    name: str
    conclusive = True

    @abc.abstractmethod
    def build(self) -> None:
        """Make the library's model. This is charged to the budget, and not timed."""

    @abc.abstractmethod
    def search(self, target: float, seed: int) -> Callable[[Report], bool]:
        """One run, ready to start. It says whether the last state that it reported is optimal."""

    def _solutions(self, target: float, seed: int) -> Iterator[_Solution | TimedRuns]:
        """As they are found, so that they outlive the time limit. A proof comes last."""
        search, found = self.search(target, seed), queue.SimpleQueue[_Solution | Exception | bool]()

        def solve() -> None:
            watch = Stopwatch()
            try:
                found.put(
                    search(lambda state, met: found.put(_Solution(state, watch.seconds(), met)))
                )
            except Exception as error:
                found.put(error)

        threading.Thread(target=solve, daemon=True).start()
        last = None
        while isinstance(item := found.get(), _Solution):
            yield (last := item)
        if isinstance(item, Exception):
            raise item
        if item and last:
            yield TimedRuns({last.state: 1}, self.name, proved=self.conclusive)

    def batches(self, heat: Heat) -> Batches:
        self.build()
        seeds, enough, ended, reached = random.Random(heat.seed), False, False, True
        while heat.target is not None and reached and not enough:
            yield TimedRuns({}, self.name, begins=True)
            reached = False
            for item in self._solutions(heat.target, seeds.getrandbits(31)):
                if isinstance(item, TimedRuns):
                    ended = True
                    yield item
                elif item.at_target and not reached:
                    reached = True
                    enough = yield TimedRuns({item.state: 1}, self.name, 1, item.seconds)
                else:
                    yield TimedRuns({item.state: 1}, self.name)
        if heat.prove and not ended and (self.conclusive or heat.target is None):
            for item in self._solutions(-math.inf, seeds.getrandbits(31)):
                yield item if isinstance(item, TimedRuns) else TimedRuns({item.state: 1}, self.name)
