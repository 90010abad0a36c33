"""Worker processes for a sweep from Python: new interpreters, so that no notebook is forked."""

import math
import os
import pickle
import queue
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Mapping
from typing import Any, NamedTuple

from qusann.children import Fresh, Parent, packed
from qusann.errors import QusannError, one_line
from qusann.progress import progress


class Failure(NamedTuple):
    """In place of a result that a worker could not give."""

    cause: str


def death_text(status: int) -> str:
    """From an exit status, which is negative for a signal."""
    if status >= 0:
        return f"the job's process exited with status {status}"
    hint = ", as when memory runs out" if -status == getattr(signal, "SIGKILL", 9) else ""
    return f"the job's process was ended by signal {-status} ({signal.strsignal(-status)}){hint}"


def check_sendable(key: str, value: object) -> None:
    try:
        packed(value)
    except ImportError:
        raise
    except Exception as error:
        raise QusannError(
            f"{key} cannot be sent to another process ({one_line(error)}); use processes=1, or "
            "give an object that can be pickled"
        ) from None


def _serve(parent: Parent) -> None:
    """The worker's side. Its first message is the function, and each later one its arguments."""
    function = pickle.loads(parent.receive())
    # A bar that never appears hides those of the points.
    with progress("", 1, delay=math.inf):
        while True:
            try:
                arguments = pickle.loads(parent.receive())
            except Exception as error:
                reply = Failure(f"a worker cannot load it ({one_line(error)}); use processes=1")
            else:
                reply = function(*arguments)
            sys.stdout.flush()
            parent.send(reply)


class _Worker:
    """One process at a time. After a death, the next call starts another."""

    def __init__(self, function: Callable[..., Any], threads: int) -> None:
        self._function, self._threads = function, threads
        self._child: Fresh | None = None
        self._lock, self._stopped = threading.Lock(), False

    def __call__(self, arguments: tuple[Any, ...]) -> Any:
        messages = [packed(arguments)]
        with self._lock:
            if self._stopped:
                return Failure("the sweep was stopped")
            if self._child is None:
                messages[:0] = [packed(self._function)]
                self._child = Fresh(_serve, defaults={"NUMBA_NUM_THREADS": str(self._threads)})
            child = self._child
        for message in messages:
            child.send(message)
        try:
            return child.receive()
        except EOFError:
            return Failure(death_text(self.release()))

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            if self._child:
                self._child.kill()

    def release(self) -> int:
        """The exit status."""
        with self._lock:
            child, self._child = self._child, None
        return child.stop() if child else 0


def in_processes(
    function: Callable[..., Any], calls: Mapping[int, tuple[Any, ...]], processes: int
) -> Generator[tuple[int, Any], None, None]:
    """Each call's key and its result or `Failure`, as they end. Close it to stop the workers.

    A worker has its own copy of `function` and takes neighboring calls, so that they can share
    work. Once done with those, it takes calls from the far end of another's share.
    """
    keys, count = list(calls), min(processes, len(calls))
    edges = [len(keys) * number // count for number in range(count + 1)]
    shares = [deque(keys[edges[number] : edges[number + 1]]) for number in range(count)]
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    workers = [_Worker(function, max(1, cores // count)) for _ in shares]
    ended: queue.SimpleQueue[tuple[int, Any] | BaseException] = queue.SimpleQueue()
    lock = threading.Lock()

    def take(own: deque[int]) -> int | None:
        with lock:
            longest = max(shares, key=len)
            return own.popleft() if own else longest.pop() if longest else None

    def feed(worker: _Worker, own: deque[int]) -> None:
        try:
            while (key := take(own)) is not None:
                ended.put((key, worker(calls[key])))
        except BaseException as error:
            ended.put(error)
        finally:
            worker.release()

    pairs = zip(workers, shares, strict=True)
    threads = [threading.Thread(target=feed, args=pair, daemon=True) for pair in pairs]
    try:
        for thread in threads:
            thread.start()
        for _ in keys:
            if isinstance(outcome := ended.get(), BaseException):
                raise outcome
            yield outcome
    finally:
        with lock:
            for share in shares:
                share.clear()
        for worker in workers:
            worker.stop()
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()
