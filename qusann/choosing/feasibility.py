"""Whether a simulation fits the time and the memory that there are."""

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

from qusann.methods.method import Demand, WalkSequence

# simulate=auto stays within this, where there is no target.
AUTO = Demand(memory=1e9, seconds=6.0)

_MOST_SECONDS = 7 * 86400.0


class Obstacle(NamedTuple):
    """What is needed and what is allowed: bits of an index, bytes or nominal seconds."""

    kind: Literal["bits", "memory", "time"]
    needed: float
    allowed: float = 0.0


def machine_memory() -> float:
    """In bytes, or the container's if that is less."""
    try:
        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, OSError, ValueError):
        return 8e9
    try:
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return total


def max_resources() -> Demand:
    """What simulate=true may take."""
    return Demand(0.8 * machine_memory(), _MOST_SECONDS)


def obstacle_to(walks: WalkSequence, demand: Callable[[], Demand], most: Demand) -> Obstacle | None:
    if not walks.problem.tabulated:
        return Obstacle("bits", walks.problem.states.log_count / math.log(2))
    needed = demand()
    if needed.memory > most.memory:
        return Obstacle("memory", needed.memory, most.memory)
    return Obstacle("time", needed.seconds, most.seconds) if needed.seconds > most.seconds else None
