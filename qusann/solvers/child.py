"""A solver in a process of its own, which can be stopped at any time and may crash."""

import contextlib
import faulthandler
import functools
import os
import pickle
import queue
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from qusann.children import Forked, Fresh, Parent, can_fork, packed
from qusann.errors import one_line
from qusann.solvers.contestant import Contestant, Heat, TimedRuns

_TICK_SECONDS = 0.05
_LOADING_SECONDS = 60.0
_DIED, _NOT_RECEIVED = "died", "not received"

# Takes a batch and the seconds used so far, and says whether enough runs have been timed.
Listener = Callable[[TimedRuns, float], bool]


class Ending(NamedTuple):
    """`seconds` are charged to the budget."""

    seconds: float
    error: str | None = None


class _Meter:
    """The CPU time of a child, and of this thread. While the child sleeps, the clock counts."""

    def __init__(self, pid: int) -> None:
        self._stat, self._seconds = Path(f"/proc/{pid}/stat"), 0.0
        self._wall, self._cpu = time.monotonic(), self._cpu_seconds()
        self._own = time.thread_time()

    def _cpu_seconds(self) -> float:
        try:
            fields = self._stat.read_bytes().rpartition(b")")[2].split()
        except OSError:
            return 0.0
        return sum(map(int, fields[11:13])) / os.sysconf("SC_CLK_TCK")

    def read(self) -> float:
        now = time.monotonic()
        if now - self._wall >= _TICK_SECONDS:
            cpu, own = self._cpu_seconds(), time.thread_time()
            busy = cpu - self._cpu + own - self._own
            # A long gap means that this process was suspended.
            self._seconds += busy if cpu > self._cpu else min(now - self._wall, 1.0)
            self._wall, self._cpu, self._own = now, cpu, own
        return self._seconds + min(now - self._wall, _TICK_SECONDS)


def _play(contestant: Contestant, heat: Heat, listener: Callable[[TimedRuns], bool]) -> None:
    with (
        contextlib.closing(contestant.batches(heat)) as batches,
        contextlib.suppress(StopIteration),
    ):
        batch = next(batches)
        while True:
            batch = batches.send(listener(batch))


def _serve(contestant: Contestant, heat: Heat, parent: Parent) -> None:
    """Sends None once loaded, then batches, and at last a text: what went wrong, or nothing."""

    def ask(batch: TimedRuns) -> bool:
        parent.send(batch)
        return bool(parent.receive())

    faulthandler.disable()
    # Standard output is for results, and the parent's streams may be locked by its other threads.
    with contextlib.suppress(OSError):
        os.dup2(2, 1)
        sys.stdout = sys.stderr = os.fdopen(2, "w", 1, errors="replace", closefd=False)
    try:
        contestant.load()
        parent.send(None)
        _play(contestant, heat, ask)
        parent.send("")
    except BaseException as error:
        parent.send(one_line(error))


def _serve_afresh(parent: Parent) -> None:
    try:
        contestant, heat = pickle.loads(parent.receive())
    except Exception:  # a user's class may fail in any way
        parent.send(_NOT_RECEIVED)
    else:
        _serve(contestant, heat, parent)


def _death(code: int) -> str:
    return f"{signal.strsignal(-code)}" if code < 0 else f"its process ended with status {code}"


def _follow(child: Forked | Fresh, seconds: float, free: float, listener: Listener) -> Ending:
    """The child's batches go to `listener`. Up to `free` seconds before the first cost nothing."""
    meter, loaded, first = _Meter(child.pid), False, True
    while (used := meter.read()) < (seconds + free if loaded else _LOADING_SECONDS):
        try:
            message = child.receive(_TICK_SECONDS)
        except queue.Empty:
            continue
        except EOFError:
            message = _DIED
        if message is None:
            meter, loaded = _Meter(child.pid), True
        elif isinstance(message, str):
            return Ending(max(0.0, meter.read() - free) * loaded, error=message or None)
        else:
            if first:
                free, first = min(free, meter.read()), False
            child.send(listener(message, meter.read() - free))
    return Ending(used - free) if loaded else Ending(0.0, error="it did not start")


def _in_process(contestant: Contestant, heat: Heat, listener: Listener) -> Ending:
    """For a user's solver that no other process can get. Its time is checked only between runs."""
    start, free = time.process_time(), contestant.free_seconds

    def ask(batch: TimedRuns) -> bool:
        nonlocal start, free
        start, free = min(start + free, time.process_time()), 0.0
        enough = listener(batch, used := time.process_time() - start)
        if used >= heat.seconds:
            raise StopIteration
        return enough

    try:
        _play(contestant, heat, ask)
    except (Exception, SystemExit) as error:
        return Ending(time.process_time() - start, error=one_line(error))
    return Ending(time.process_time() - start)


def _started(contestant: Contestant, heat: Heat) -> Forked | Fresh | None:
    if can_fork() and not any(module in sys.modules for module in contestant.clashes_with):
        return Forked(functools.partial(_serve, contestant, heat), apart=True)
    try:
        work = packed((contestant, heat))
    except Exception:  # a user's class may fail in any way
        return None
    (child := Fresh(_serve_afresh, contestant.folders)).send(work)
    return child


def run_heat(contestant: Contestant, heat: Heat, listener: Listener) -> Ending:
    """Runs until the solver ends, crashes, or has used its seconds."""
    try:
        child = _started(contestant, heat)
    except OSError as error:
        return Ending(0.0, error=one_line(error))
    if child is None:
        return _in_process(contestant, heat, listener)
    try:
        ending = _follow(child, heat.seconds, contestant.free_seconds, listener)
    finally:
        death = _death(child.stop())
    if ending.error == _NOT_RECEIVED:
        return _in_process(contestant, heat, listener)
    return ending._replace(error=death) if ending.error == _DIED else ending
