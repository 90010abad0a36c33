"""The three commands. Each ends in a result, or in one line that says what is wrong."""

import argparse
import contextlib
import io
import os
import signal
import sys
from collections.abc import Iterator
from pathlib import Path

from qusann.version import VERSION


@contextlib.contextmanager
def _command(name: str) -> Iterator[None]:
    """HYDRA_FULL_ERROR=1 shows the traceback in place of the line."""
    if sys.argv[1:] == ["--version"]:
        print(f"qusann {VERSION}")
        sys.exit(0)
    debugging = os.environ.get("HYDRA_FULL_ERROR") == "1"
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        yield
    except KeyboardInterrupt:
        print(f"{name}: interrupted; the runs that finished are kept", file=sys.stderr)
        sys.exit(130)
    except Exception as error:
        if debugging:
            raise
        from qusann.experiment.hydra_errors import explain

        sys.exit(f"{name}: error: {explain(error)}")


def main() -> None:
    with _command("qusann"):
        from qusann.experiment.jobs import anneal_job
        from qusann.experiment.launch import launch

        launch("config", anneal_job)


def expand() -> None:
    with _command("qusann-expand"):
        from qusann.experiment.jobs import expand_job
        from qusann.experiment.launch import launch

        launch("expand", expand_job)


def report() -> None:
    parser = argparse.ArgumentParser(
        prog="qusann-report",
        description="Compare the runs below DIR: print a table, and write it as CSV and as a page.",
    )
    parser.add_argument("directory", metavar="DIR", type=Path, help="a run, a sweep or a folder")
    parser.add_argument("--html", metavar="FILE", type=Path, help="default: DIR/report.html")
    parser.add_argument("--csv", metavar="FILE", type=Path, help="default: DIR/results.csv")
    with _command("qusann-report"):
        options = parser.parse_args()
        from qusann.experiment.report import command

        root = options.directory
        command.report(
            root, options.csv or root / "results.csv", options.html or root / "report.html"
        )
