"""Kernels compiled by numba, and threads to run them on. Import this only where one is needed."""

import contextlib
import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba
from numba import extending

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}

# numba's decorator for a function that writes its own instructions, with a type that mypy accepts.
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic


def kernel(function: _Function) -> _Function:
    """Compiled on first use, and kept on disk where there is a folder to write to."""
    compiled: _Function = numba.njit(**_OPTIONS)(function)
    # This is what cache=True does, with numba's own class. It raises where there is no folder, or
    # where numba has renamed one of its private names. Only the cache is then lost.
    with contextlib.suppress(Exception):
        from qusann.kernels.cache import ForgivingCache

        vars(compiled)["_cache"] = ForgivingCache(function)
    return compiled


def inlined(function: _Function) -> _Function:
    """A part of kernels, which a call would keep from being vectorized."""
    compiled: _Function = numba.njit(forceinline=True, **_OPTIONS)(function)
    return compiled


def _without_reference_counts() -> dict[str, bool]:
    """The option is private to numba. If it is gone, kernels are slower but still right."""
    try:
        from numba.core.registry import cpu_target

        return {"_nrt": False} if hasattr(cpu_target.options, "_nrt") else {}
    except (ImportError, AttributeError):
        return {}


def inlined_on_arrays(function: _Function) -> _Function:
    """Such a part that takes arrays and makes none. Counting their references would be its cost."""
    options = _OPTIONS | _without_reference_counts()
    compiled: _Function = numba.njit(forceinline=True, **options)(function)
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
