"""The tasks that Hydra runs: a single run, or one job of a sweep."""

import contextlib
import os
import shutil
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from hydra.conf import HydraConf
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from qusann.algorithm.szegedy import Paper
from qusann.experiment import sweep_directory
from qusann.experiment.columns import make_row
from qusann.experiment.compose import group_choices
from qusann.experiment.hydra_errors import explain
from qusann.experiment.launch import launch_name, post_failure, shown
from qusann.experiment.request import Request
from qusann.experiment.resolvers import register_resolvers
from qusann.experiment.result import Result
from qusann.experiment.store import check_directory, store, store_failure

_PENDING_CONFIG = ".hydra.part"


class _Work(NamedTuple):
    """A checked job. `compute` returns its result, and a way to get the lean walk's counts."""

    inputs: list[Path]
    compute: Callable[[], tuple[Result, Callable[[], dict[str, Any] | None]]]


def _annealing(request: Request) -> _Work:
    from qusann.experiment.pipeline import anneal, lean_columns
    from qusann.experiment.settings import read_settings
    from qusann.experiment.study import Workshop

    settings = read_settings(request)

    def compute() -> tuple[Result, Callable[[], dict[str, Any] | None]]:
        study = Workshop().study(settings)
        result = anneal(settings, study)
        compare = isinstance(settings.walk, Paper) and result.stages.cnot is not None
        return result, lambda: lean_columns(settings, study, result.row) if compare else None

    return _Work(settings.inputs, compute)


def _expansion(request: Request) -> _Work:
    from qusann.experiment.expander import expand_file, read_expand_settings

    settings = read_expand_settings(request)
    return _Work(settings.inputs, lambda: (expand_file(settings), lambda: None))


def _request(command: str, config: DictConfig, hydra: HydraConf, resolve: bool) -> Request:
    sources = (s for s in hydra.runtime.config_sources if s.schema == "file")
    values: Any = OmegaConf.to_container(config, resolve=resolve)
    choices = group_choices(hydra.runtime.choices)
    return Request(
        command, values, choices, Path(hydra.runtime.cwd), tuple(Path(s.path) for s in sources)
    )


def _tagged(row: dict[str, Any], request: Request, identity: str | None) -> dict[str, Any]:
    return {**row, "settings_id": request.settings_id(), "identity": identity}


def _keep_config(proposed: Path, directory: Path) -> None:
    """Give a stored run the copy of its config that Hydra wrote aside."""
    if (proposed / _PENDING_CONFIG).is_dir():
        shutil.rmtree(directory / ".hydra", ignore_errors=True)
        (proposed / _PENDING_CONFIG).replace(directory / ".hydra")


def _single(request: Request, work: _Work, directory: Path) -> None:
    from qusann.experiment.summary import print_summary

    check_directory(directory, request.record(), work.inputs)
    identity = request.identity(work.inputs)
    result, lean = work.compute()
    result = replace(result, row=_tagged(result.row, request, identity))
    result = store(result, directory, result.options.output.report)
    _keep_config(directory, directory)
    print_summary(result, shown(directory), lean())


def _sweep_job(
    command: str, prepare: Callable[[Request], _Work], config: DictConfig, hydra: HydraConf
) -> None:
    root = Path(os.path.abspath(Path(hydra.runtime.cwd, hydra.sweep.dir)))
    proposed, launch = Path(hydra.runtime.output_dir), launch_name()
    overrides = (entry for entry in hydra.overrides.task if not entry.startswith("hydra"))
    title = f"Job {hydra.job.num} ({' '.join(overrides)})"
    request, directory, identity = _request(command, config, hydra, resolve=False), None, None
    try:
        request = _request(command, config, hydra, resolve=True)
        work = prepare(request)
        identity = request.identity(work.inputs)
        if earlier := sweep_directory.finished_before(root, launch, identity):
            print(f"{title}: already done, in {shown(earlier)}", file=sys.stderr, flush=True)
            return
        directory = sweep_directory.directory_for(root, launch, request.settings_id(), proposed)
        result, _ = work.compute()
        store(replace(result, row=_tagged(result.row, request, identity)), directory, page=False)
        _keep_config(proposed, directory)
        print(f"{title}: done", file=sys.stderr, flush=True)
    except (Exception, SystemExit) as error:
        line = f"{title} failed: {explain(error)}"
        print(line, file=sys.stderr, flush=True)
        post_failure(root, str(hydra.job.num), line)
        directory = directory or sweep_directory.directory_for(
            root, launch, request.settings_id(), proposed
        )
        row = make_row(request.record(), explain(error), "failed")
        store_failure(_tagged(row, request, identity), directory)
        _keep_config(proposed, directory)


def _job(command: str, prepare: Callable[[Request], _Work], config: DictConfig) -> None:
    register_resolvers()
    hydra = HydraConfig.get()
    proposed = Path(hydra.runtime.output_dir)
    try:
        if hydra.mode == RunMode.MULTIRUN:
            _sweep_job(command, prepare, config, hydra)
        else:
            request = _request(command, config, hydra, resolve=True)
            _single(request, prepare(request), proposed)
    finally:
        # Hydra made this directory before the job began. If nothing was stored in it, it goes.
        shutil.rmtree(proposed / _PENDING_CONFIG, ignore_errors=True)
        if not proposed.samefile(hydra.runtime.cwd):
            with contextlib.suppress(OSError):
                proposed.rmdir()


def anneal_job(config: DictConfig) -> None:
    _job("anneal", _annealing, config)


def expand_job(config: DictConfig) -> None:
    _job("expand", _expansion, config)
