"""The three commands. Each ends in a result, or in one line that says what is wrong."""

import argparse
import contextlib
import os
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn

from qusann.console import forgive_streams, say
from qusann.errors import QusannError
from qusann.version import VERSION


@contextlib.contextmanager
def _command(name: str) -> Iterator[None]:
    """HYDRA_FULL_ERROR=1 shows the traceback in place of the line."""
    if sys.argv[1:] == ["--version"]:
        print(f"qusann {VERSION}")
        sys.exit(0)
    debugging = os.environ.get("HYDRA_FULL_ERROR") == "1"
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    forgive_streams()
    try:
        yield
    except KeyboardInterrupt:
        say(f"{name}: interrupted; the runs that finished are kept")
        sys.exit(128 + signal.SIGINT)
    except Exception as error:
        if debugging:
            raise
        from qusann.config.hydra_errors import explain

        say(f"{name}: error: {explain(error)}")
        sys.exit(1)


def main() -> None:
    with _command("qusann"):
        from qusann.commands.launch import launch

        launch("anneal")


def expand() -> None:
    with _command("qusann-expand"):
        from qusann.commands.launch import launch

        launch("expand")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise QusannError(
            f"{message}; expected {self.prog} DIR [KEY=VALUE ...] [--html FILE] [--csv FILE] "
            "[--latex FILE] [--pdf FOLDER]"
        )


def report() -> None:
    parser = _Parser(
        prog="qusann-report",
        description="Compare the runs below DIR: print a table, and write it as CSV and as a page.",
        epilog="Example: qusann-report runs --html comparison.html",
    )
    parser.add_argument("directory", metavar="DIR", type=Path, help="a run, a sweep or a folder")
    parser.add_argument(
        "settings",
        metavar="KEY=VALUE",
        nargs="*",
        help="price the runs again under other hardware keys or solver.cores; the files then "
        "default to repriced.html and repriced.csv in the current folder",
    )
    parser.add_argument("--html", metavar="FILE", type=Path, help="default: DIR/report.html")
    parser.add_argument("--csv", metavar="FILE", type=Path, help="default: DIR/results.csv")
    parser.add_argument("--latex", metavar="FILE", type=Path, help="also a brief table, in LaTeX")
    parser.add_argument(
        "--pdf", metavar="FOLDER", type=Path, help="also each figure, one journal column wide"
    )
    with _command("qusann-report"):
        options = parser.parse_intermixed_args()
        from qusann.report import command

        root = options.directory
        if root.name == "result.json":
            root = root.parent
        csv, html = root / "results.csv", root / "report.html"
        if options.settings:
            csv, html = Path("repriced.csv"), Path("repriced.html")
        if stray := [each for each in options.settings if "=" not in each]:
            parser.error(f"unrecognized arguments: {' '.join(stray)}")
        csv, html = options.csv or csv, options.html or html
        command.report(root, csv, html, options.settings, options.latex, options.pdf)
