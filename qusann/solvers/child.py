"""A solver in a process of its own, which can be stopped at any time and may crash."""

import contextlib
import ctypes
import faulthandler
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, NamedTuple

from qusann.errors import one_line
from qusann.solvers.contestant import Contestant, Heat, TimedRuns

_TICK_SECONDS = 0.05
_LOADING_SECONDS = 60.0
_PR_SET_PDEATHSIG = 1
_DIED = "died"
_AFRESH = f"import sys, {__name__} as child; child.serve_afresh(int(sys.argv[1]))"

# Takes a batch and the seconds used so far, and says whether enough runs have been timed.
Listener = Callable[[TimedRuns, float], bool]


class Ending(NamedTuple):
    """`unfinished` is the part of `seconds` after the last batch, if the time ran out."""

    seconds: float
    unfinished: float = 0.0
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


def _serve(contestant: Contestant, heat: Heat, connection: Connection) -> None:
    """Sends None once loaded, then batches, and at last a text: what went wrong, or nothing."""

    def ask(batch: TimedRuns) -> bool:
        connection.send(batch)
        return bool(connection.recv())

    try:
        contestant.load()
        connection.send(None)
        _play(contestant, heat, ask)
        connection.send("")
    except BaseException as error:
        connection.send(one_line(error))


def serve_afresh(descriptor: int) -> None:
    connection = Connection(descriptor)
    contestant, heat = connection.recv()
    _serve(contestant, heat, connection)


def _become_child(connection: Connection, afresh: bool) -> None:
    os.setpgid(0, 0)  # so that whatever the solver starts is stopped with it
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    faulthandler.disable()
    # Standard output is for results, and the parent's streams may be locked by its other threads.
    with contextlib.suppress(OSError):
        os.dup2(2, 1)
        sys.stdout = sys.stderr = os.fdopen(2, "w", 1, errors="replace", closefd=False)
    if afresh:
        os.set_inheritable(connection.fileno(), True)
        command = [sys.executable, "-P", "-c", _AFRESH, str(connection.fileno())]
        os.execve(sys.executable, command, os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)})


def _stop(pid: int) -> str:
    """Kill and reap the child, and say how it ended."""
    for kill in (os.killpg, os.kill):
        with contextlib.suppress(OSError):
            kill(pid, signal.SIGKILL)
    try:
        code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    except ChildProcessError:  # the caller's program ignores SIGCHLD
        return "its process ended"
    return f"{signal.strsignal(-code)}" if code < 0 else f"its process ended with status {code}"


def _follow(pid: int, connection: Connection, seconds: float, listener: Listener) -> Ending:
    """The child's batches go to `listener` until it ends."""
    meter, loaded, last = _Meter(pid), False, 0.0
    while (used := meter.read()) < (seconds if loaded else _LOADING_SECONDS):
        if not connection.poll(_TICK_SECONDS):
            continue
        try:
            message: Any = connection.recv()
        except (EOFError, OSError):
            message = _DIED
        if message is None:
            meter, loaded = _Meter(pid), True
        elif isinstance(message, str):
            return Ending(meter.read() * loaded, error=message or None)
        else:
            enough = listener(message, meter.read())
            with contextlib.suppress(OSError):
                connection.send(enough)
            last = meter.read()
    return Ending(used, used - last) if loaded else Ending(0.0, error="it did not start")


def _in_process(contestant: Contestant, heat: Heat, listener: Listener) -> Ending:
    """Where there is no fork. The time is then checked only between batches."""
    start = time.process_time()

    def ask(batch: TimedRuns) -> bool:
        enough = listener(batch, used := time.process_time() - start)
        if used >= heat.seconds:
            raise StopIteration
        return enough

    try:
        contestant.load()
        start = time.process_time()
        _play(contestant, heat, ask)
    except (Exception, SystemExit) as error:
        return Ending(time.process_time() - start, error=one_line(error))
    return Ending(time.process_time() - start)


def run_heat(contestant: Contestant, heat: Heat, listener: Listener) -> Ending:
    """Runs until the solver ends, crashes, or has used its seconds."""
    if not hasattr(os, "fork"):
        return _in_process(contestant, heat, listener)
    afresh = contestant.clashes_with in sys.modules
    ours, theirs = Pipe()
    with ours, theirs, warnings.catch_warnings():
        # If a lock of another thread stops the child, its time runs out and the run goes on.
        warnings.simplefilter("ignore", DeprecationWarning)
        try:
            pid = os.fork()
        except OSError as error:
            return Ending(0.0, error=one_line(error))
        if not pid:
            try:
                ours.close()
                _become_child(theirs, afresh)
                _serve(contestant, heat, theirs)
            finally:
                os._exit(1)  # the stack above is the parent's to unwind
        try:
            theirs.close()
            if afresh:
                with contextlib.suppress(OSError):
                    ours.send((contestant, heat))
            ending = _follow(pid, ours, heat.seconds, listener)
        finally:
            death = _stop(pid)
    return ending._replace(error=death) if ending.error == _DIED else ending
