"""Kernels compiled by numba, and threads to run them on. Import this only where one is needed."""

import contextlib
import functools
import hashlib
import os
import pickle
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba
from numba import extending
from numba.core import caching, serialize

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}

# numba's decorator for a function that writes its own instructions, with a type that mypy accepts.
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic


class _CheckedFiles:
    """numba's index and data files of one function, trusted only where they prove right.

    Damaged machine code would crash the process, so an entry carries a hash. It also says what it
    is for: after a failed write, the index can point to the file of other arguments or source.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: object, data: object) -> None:
        packed = serialize.dumps((self._files._source_stamp, key, data))
        self._files.save(key, (hashlib.sha256(packed).digest(), packed))

    def load(self, key: object) -> object:
        if (entry := self._files.load(key)) is None:
            return None
        digest, packed = entry
        if digest != hashlib.sha256(packed).digest():
            return None
        *purpose, data = pickle.loads(packed)
        return data if purpose == [self._files._source_stamp, key] else None


class _ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    """What cannot be read is compiled and written again, and what cannot be written is not kept."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file)

    def load_overload(self, sig: object, target_context: object) -> object:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise any kind
            # An empty index, since numba reads the old one before it writes.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: object, data: object) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


def kernel(function: _Function) -> _Function:
    """Compiled on first use, and kept on disk where there is a folder to write to."""
    compiled: _Function = numba.njit(**_OPTIONS)(function)
    # This is what cache=True does, with numba's own class. It raises where there is no folder.
    with contextlib.suppress(RuntimeError, OSError):
        vars(compiled)["_cache"] = _ForgivingCache(function)
    return compiled


def inlined(function: _Function) -> _Function:
    """A part of kernels, which a call would keep from being vectorized."""
    compiled: _Function = numba.njit(forceinline=True, **_OPTIONS)(function)
    return compiled


def inlined_on_arrays(function: _Function) -> _Function:
    """Such a part that takes arrays and makes none. Counting their references would be its cost."""
    compiled: _Function = numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function)
    return compiled


def threads() -> int:
    """NUMBA_NUM_THREADS, or else every core that this process may use."""
    return int(numba.config.NUMBA_NUM_THREADS)


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """A forked process has none of its parent's threads."""
    return ThreadPoolExecutor(thread_name_prefix="qusann")


def in_parallel(work: Callable[[int, int], object], items: int) -> None:
    """`work(start, stop)` for a share of range(items) on each thread.

    Plain threads, since numba's own spin while they wait, and do not survive a fork.
    """
    shares = max(1, min(threads(), items))
    edges = [items * share // shares for share in range(shares + 1)]
    others = [_pool(os.getpid()).submit(work, *edges[i : i + 2]) for i in range(1, shares)]
    try:
        work(edges[0], edges[1])
    finally:
        for other in others:
            other.result()
