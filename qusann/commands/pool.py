"""joblib's worker processes, made to end with the command even if that is killed."""

import contextlib
import os
import threading
import time
from collections.abc import Iterator
from typing import Any

_TICK_SECONDS = 0.2


def _end_with(parent: int) -> None:
    """This polls. Linux's signal for a parent's death comes as soon as the parent thread ends."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_TICK_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def watchful_workers() -> Iterator[None]:
    """Hydra's launcher takes the backend named loky, and has no setting for an initializer."""
    import joblib  # type: ignore[import-untyped, unused-ignore]

    loky = joblib.parallel.BACKENDS["loky"]

    class Watchful(loky):  # type: ignore[misc, valid-type]
        def configure(self, *arguments: Any, **options: Any) -> Any:
            options |= {"initializer": _end_with, "initargs": (os.getpid(),)}
            return super().configure(*arguments, **options)

    joblib.register_parallel_backend("loky", Watchful)
    try:
        yield
    finally:
        joblib.register_parallel_backend("loky", loky)
