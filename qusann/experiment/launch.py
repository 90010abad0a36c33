"""One command line under Hydra, from its start to the table at the end of a sweep."""

import contextlib
import os
import secrets
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import hydra
from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from qusann.errors import QusannError
from qusann.experiment.files import write_text
from qusann.experiment.resolvers import register_resolvers

# The configs name their directories after this variable, and launchers pass it on to their jobs.
LAUNCH_VARIABLE = "QUSANN_LAUNCH"

_POLL_SECONDS = 0.5


def launch_name() -> str:
    return os.environ.get(LAUNCH_VARIABLE, "launch")


def shown(path: Path) -> Path:
    """From the current folder, if it lies below it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _mailbox(root: Path) -> Path:
    return root / f".failures-{launch_name()}"


def post_failure(root: Path, job: str, line: str) -> None:
    """Tell the launching process, which a remote job can reach only through the disk."""
    _mailbox(root).mkdir(exist_ok=True)
    write_text(_mailbox(root) / f"{job}.part", line)
    (_mailbox(root) / f"{job}.part").replace(_mailbox(root) / f"{job}.txt")


@dataclass
class _Sweep:
    root: Path
    page: bool
    remote: bool
    failures: set[Path] = field(default_factory=set)

    def collect(self) -> None:
        for path in sorted(set(_mailbox(self.root).glob("*.txt")) - self.failures):
            self.failures.add(path)
            if self.remote:
                print(path.read_text("utf-8"), file=sys.stderr, flush=True)

    def write_tables(self) -> None:
        from qusann.experiment.report.command import report

        shutil.rmtree(_mailbox(self.root), ignore_errors=True)
        if any(self.root.rglob("result.json")):
            page = self.root / "report.html" if self.page else None
            report(shown(self.root), self.root / "results.csv", page)


class SweepStart(Callback):
    """Notes where a sweep goes. Its tables are built from disk, whatever becomes of its jobs."""

    sweep: ClassVar[_Sweep | None] = None

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        remote = "submitit" in config.hydra.launcher._target_
        root = Path(os.path.abspath(config.hydra.sweep.dir))
        SweepStart.sweep = _Sweep(root, config.output.report is not False, remote)


@contextlib.contextmanager
def _watching() -> Iterator[None]:
    """Report remote jobs' failures as they happen."""
    stop = threading.Event()

    def watch() -> None:
        while not stop.wait(_POLL_SECONDS):
            if (sweep := SweepStart.sweep) and sweep.remote:
                sweep.collect()

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def launch(config_name: str, job: Callable[[DictConfig], None]) -> None:
    os.environ[LAUNCH_VARIABLE] = f"{time.strftime('%Y-%m-%d_%H-%M-%S')}_{secrets.token_hex(4)}"
    # Hydra then raises its errors, and leaves their wording to us.
    os.environ["HYDRA_FULL_ERROR"] = "1"
    register_resolvers()
    SweepStart.sweep = None
    main = hydra.main(config_path="pkg://qusann.conf", config_name=config_name, version_base="1.3")
    try:
        with _watching():
            main(job)()
    except BaseException:
        # The table still shows what finished, but its own trouble must not hide this error.
        with contextlib.suppress(OSError, QusannError):
            _finish()
        raise
    _finish()


def _finish() -> None:
    if sweep := SweepStart.sweep:
        sweep.collect()
        sweep.write_tables()
        if failed := len(sweep.failures):
            raise QusannError(f"{failed} job{'s' * (failed > 1)} failed; see the column `message`")
