"""A solver in a process of its own, which can be stopped at any time and may crash."""

import contextlib
import ctypes
import faulthandler
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from multiprocessing.connection import Pipe
from pathlib import Path
from typing import IO, Any, NamedTuple

from qusann.errors import one_line
from qusann.solvers.contestant import Contestant, Heat, TimedRuns

_TICK_SECONDS = 0.05
_LOADING_SECONDS = 60.0
_PR_SET_PDEATHSIG = 1
_DIED, _NOT_RECEIVED = "died", "not received"
_AFRESH = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"import {__name__} as child; child.serve_afresh()"
)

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


def _serve(
    contestant: Contestant, heat: Heat, send: Callable[[Any], None], receive: Callable[[], Any]
) -> None:
    """Sends None once loaded, then batches, and at last a text: what went wrong, or nothing."""

    def ask(batch: TimedRuns) -> bool:
        send(batch)
        return bool(receive())

    try:
        contestant.load()
        send(None)
        _play(contestant, heat, ask)
        send("")
    except BaseException as error:
        send(one_line(error))


def _become_child() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    faulthandler.disable()
    # Standard output is for results, and the parent's streams may be locked by its other threads.
    with contextlib.suppress(OSError):
        os.dup2(2, 1)
        sys.stdout = sys.stderr = os.fdopen(2, "w", 1, errors="replace", closefd=False)


def _write(stream: IO[bytes], message: object) -> None:
    pickle.dump(message, stream)
    stream.flush()


def _listen(
    stream: IO[bytes], messages: queue.SimpleQueue[Any], at_end: Callable[[], object]
) -> threading.Thread:
    """On a thread, since Windows cannot wait for a pipe with a time limit."""

    def read() -> None:
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                messages.put(pickle.load(stream))
        at_end()

    (thread := threading.Thread(target=read, daemon=True)).start()
    return thread


def serve_afresh() -> None:
    """The side of a new interpreter. It ends with its parent, even if that is killed."""
    replies, requests = os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[Any]()
    _become_child()
    _listen(sys.stdin.buffer, requests, lambda: os._exit(1))
    try:
        contestant, heat = pickle.loads(requests.get())
    except Exception:  # a user's class may fail in any way
        _write(replies, _NOT_RECEIVED)
    else:
        _serve(contestant, heat, lambda message: _write(replies, message), requests.get)
    os._exit(1)  # an orderly exit would wait for the thread that reads


def _kill_group(pid: int) -> None:
    """So that whatever the solver has started is stopped with it."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def _death(code: int) -> str:
    return f"{signal.strsignal(-code)}" if code < 0 else f"its process ended with status {code}"


class _Forked:
    """A copy of this process, which has the solver already."""

    def __init__(self, contestant: Contestant, heat: Heat) -> None:
        self._connection, theirs = Pipe()
        with theirs, warnings.catch_warnings():
            # If a lock of another thread stops the child, its time runs out and the run goes on.
            warnings.simplefilter("ignore", DeprecationWarning)
            self.pid = os.fork()
            if not self.pid:
                try:
                    self._connection.close()
                    os.setpgid(0, 0)
                    _become_child()
                    _serve(contestant, heat, theirs.send, theirs.recv)
                finally:
                    os._exit(1)  # the stack above is the parent's to unwind

    def receive(self, seconds: float) -> Any:
        """Raises queue.Empty if nothing comes in time."""
        if not self._connection.poll(seconds):
            raise queue.Empty
        try:
            return self._connection.recv()
        except (EOFError, OSError):
            return _DIED

    def send(self, enough: bool) -> None:
        self._connection.send(enough)

    def stop(self) -> str:
        """Kill and reap the child, and say how it ended."""
        _kill_group(self.pid)
        with contextlib.suppress(OSError):
            os.kill(self.pid, signal.SIGKILL)
        self._connection.close()
        try:
            return _death(os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1]))
        except ChildProcessError:  # the caller's program ignores SIGCHLD
            return "its process ended"


class _Fresh:
    """A new interpreter, which gets the pickled solver through a pipe. Its methods are the same."""

    def __init__(self, packed: bytes, folders: Sequence[str]) -> None:
        self._process = process = subprocess.Popen(
            # Cached bytecode would litter a user's folder.
            [sys.executable, "-PB" if folders else "-P", "-c", _AFRESH],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        assert process.stdin and process.stdout
        self.pid, self._requests, self._replies = process.pid, process.stdin, process.stdout
        self._messages = messages = queue.SimpleQueue[Any]()
        self._reader = _listen(self._replies, messages, lambda: messages.put(_DIED))
        with contextlib.suppress(OSError):
            _write(self._requests, [*sys.path, *folders])
            _write(self._requests, packed)

    def receive(self, seconds: float) -> Any:
        return self._messages.get(timeout=seconds)

    def send(self, enough: bool) -> None:
        _write(self._requests, enough)

    def stop(self) -> str:
        _kill_group(self.pid)
        self._process.kill()
        code = self._process.wait()
        with contextlib.suppress(OSError):
            self._requests.close()
        # A program that the solver started may outlive it, and hold the pipe open.
        self._reader.join(1.0)
        if not self._reader.is_alive():
            self._replies.close()
        return _death(code)


def _follow(child: _Forked | _Fresh, seconds: float, free: float, listener: Listener) -> Ending:
    """The child's batches go to `listener`. Up to `free` seconds before the first cost nothing."""
    meter, loaded, first = _Meter(child.pid), False, True
    while (used := meter.read()) < (seconds + free if loaded else _LOADING_SECONDS):
        try:
            message = child.receive(_TICK_SECONDS)
        except queue.Empty:
            continue
        if message is None:
            meter, loaded = _Meter(child.pid), True
        elif isinstance(message, str):
            return Ending(max(0.0, meter.read() - free) * loaded, error=message or None)
        else:
            if first:
                free, first = min(free, meter.read()), False
            enough = listener(message, meter.read() - free)
            with contextlib.suppress(OSError):
                child.send(enough)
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


def _started(contestant: Contestant, heat: Heat) -> _Forked | _Fresh | None:
    """Only Linux forks safely: on macOS, system libraries may crash in a forked process."""
    forks = sys.platform == "linux" and hasattr(os, "fork")
    if forks and not any(module in sys.modules for module in contestant.clashes_with):
        return _Forked(contestant, heat)
    import cloudpickle  # type: ignore[import-untyped, unused-ignore]

    try:
        packed = cloudpickle.dumps((contestant, heat))
    except Exception:  # a user's class may fail in any way
        return None
    return _Fresh(packed, contestant.folders)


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
        death = child.stop()
    if ending.error == _NOT_RECEIVED:
        return _in_process(contestant, heat, listener)
    return ending._replace(error=death) if ending.error == _DIED else ending
