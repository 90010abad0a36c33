"""A forked process for the jobs of a serial sweep, so that the sweep outlives one that crashes."""

import contextlib
import functools
import os
import sys
import traceback
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from typing import Any

from qusann import children
from qusann.config.hydra_errors import EscapedError, explain
from qusann.errors import QusannError

_PATIENCE_SECONDS = 2.0


def can_fork() -> bool:
    """A child could not print to streams that are Python objects."""
    try:
        return children.can_fork() and min(sys.stdout.fileno(), sys.stderr.fileno()) >= 0
    except (AttributeError, OSError, ValueError):
        return False


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()


def _serve(function: Callable[..., object], parent: children.Parent) -> None:
    """Answer each call with None, or with the error that ends the sweep."""
    try:
        while True:
            arguments, error = parent.receive(), None
            try:
                function(*arguments)
            except KeyboardInterrupt:
                parent.send(KeyboardInterrupt())
                break
            except BaseException as raised:
                if os.environ.get("HYDRA_FULL_ERROR") == "1":
                    traceback.print_exc()
                cause = raised.error if isinstance(raised, EscapedError) else raised
                error = QusannError(explain(cause))
            _flush()
            parent.send(error)
    finally:
        _flush()


class Worker:
    """Calls `function` in one child for as long as that lives. Its death is a BrokenExecutor."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function
        self._child: children.Forked | None = None

    def __call__(self, *arguments: Any) -> None:
        if self._child is None:
            _flush()
            self._child = children.Forked(functools.partial(_serve, self._function), apart=False)
        self._child.send(arguments)
        try:
            error = self._child.receive()
        except EOFError:
            raise BrokenExecutor(f"({self.close()})") from None
        if error:
            raise error

    def close(self) -> int:
        """The exit status. A job that is still at work gets a moment to clean up."""
        child, self._child = self._child, None
        return child.stop(_PATIENCE_SECONDS) if child else 0
