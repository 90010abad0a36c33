"""The CPU time of a solver's runs, also where the CPU clock ticks only every few milliseconds."""

import functools
import os
import time

# An interval of so many ticks is long enough for the CPU clock alone.
_TICKS = 4
_LEAST_SECONDS = 1e-9


@functools.cache
def _tick(process: int) -> float:
    """Measured, because Windows, and Linux under `ulimit -t`, state a finer one than they have."""
    readings = [time.process_time()]
    while len(readings) < 4:
        if (now := time.process_time()) > readings[-1]:
            readings.append(now)
    return max(readings[2] - readings[1], readings[3] - readings[2])


def resolved_seconds() -> float:
    """The shortest interval that the CPU clock measures by itself."""
    return _TICKS * _tick(os.getpid())


class Stopwatch:
    """It starts when it is made."""

    def __init__(self) -> None:
        self._tick = _tick(os.getpid())
        self._cpu, self._wall = time.process_time(), time.perf_counter()

    def seconds(self) -> float:
        """Never 0. A short interval is read off the wall clock, within a tick of the CPU clock."""
        wall, cpu = time.perf_counter() - self._wall, time.process_time() - self._cpu
        if cpu >= _TICKS * self._tick:
            return cpu
        return max(min(wall, cpu + self._tick), cpu - self._tick, _LEAST_SECONDS)
