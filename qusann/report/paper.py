"""The files of qusann-report that go into a paper: a LaTeX table, and figures as PDF."""

from pathlib import Path

from qusann.errors import QusannError
from qusann.report.comparison import Comparison
from qusann.report.latex import latex_table
from qusann.storage import ownership
from qusann.storage.files import finished
from qusann.storage.tables import RunTables


def _figures(root: Path, runs: Comparison) -> dict[str, bytes]:
    from qusann.report.plots.printed import column_pdf
    from qusann.report.plots.run_plots import run_plots
    from qusann.report.plots.sweep_plots import sweep_plots

    if len(runs) == 1:
        plots = run_plots(RunTables.read(root / runs.columns["directory"][0]), everything=True)
    else:
        plots = sweep_plots(runs)
    if not plots:
        raise QusannError(f"--pdf: the runs in {root} have nothing to plot; leave out --pdf")
    return {name: column_pdf(plot) for name, plot in plots.items()}


def _file_name(figure: str) -> str:
    """A figure may be named for a user's key, and LaTeX trips over a dot in a file's name."""
    return "".join(c if c.isascii() and c.isalnum() else "_" for c in figure) + ".pdf"


def paper_files(
    root: Path, runs: Comparison, latex: Path | None, folder: Path | None
) -> dict[Path, bytes]:
    """The contents by path. Nothing is written yet, and no file of the user's is in the way."""
    files = {}
    if latex:
        ownership.check_replaceable(latex, ownership.is_latex_table, "name another with --latex")
        files[latex] = latex_table(runs).encode()
    if folder:
        if folder.exists() and not folder.is_dir():
            raise QusannError(f"--pdf must name a folder for the figures, and {folder} is a file")
        for name, content in _figures(root, runs).items():
            path = folder / _file_name(name)
            while path in files:
                path = path.with_stem(f"{path.stem}_")
            ownership.check_replaceable(path, ownership.is_figure, "name another folder with --pdf")
            files[path] = content
    return files


def write_files(files: dict[Path, bytes]) -> None:
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with finished(path) as temporary:
            temporary.write_bytes(content)
