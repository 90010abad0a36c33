"""Calls from several threads take turns.

A run changes what the whole process shares: Hydra's singletons, the import path, the number of
BLAS threads and the progress bar. A solver must also be timed with no other run beside it.
"""

import contextlib
import os
import threading
from collections.abc import Iterator

_lock = threading.RLock()


def _renew() -> None:
    """The thread that held the lock may not exist in a forked child."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew)


@contextlib.contextmanager
def in_turn() -> Iterator[None]:
    """A plug-in may itself call qusann, from the thread that called it."""
    with _lock:
        yield
