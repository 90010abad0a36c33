"""A sweep in memory, whose points share what they can."""

import contextlib
import functools
from collections.abc import Generator, Mapping
from pathlib import Path
from typing import Any

from qusann.config.arguments import gather, values_of
from qusann.config.compose import Composer
from qusann.config.hydra_errors import explain
from qusann.config.overrides import check_shared_fault, grid_points
from qusann.config.patterns import matching_files
from qusann.config.request import OBJECT, Request, flat
from qusann.config.settings import read_settings
from qusann.console import say
from qusann.errors import shorten
from qusann.experiment.columns import make_row
from qusann.experiment.labels import check_columns
from qusann.experiment.pipeline import anneal
from qusann.experiment.processes import Failure, check_sendable, in_processes
from qusann.experiment.sharing import WalkCache, check_size
from qusann.progress import progress


def _fingerprint(value: object) -> object:
    """Objects that print alike may differ, so any but plain data is equal only to itself."""
    if isinstance(value, list | tuple):
        return list(map(_fingerprint, value))
    return value if isinstance(value, str | int | float | Path | None) else {id(value)}


def _sharing_keys(request: Request) -> tuple[str, str]:
    """Equal for points with the same problem, and for those with the same walk and schedule."""

    def key(*names: str) -> str:
        leaves = flat({name: request.config[name] for name in names})
        return repr([(name, _fingerprint(value)) for name, value in leaves])

    goal = ["target_success"] * (request.config["encoding"] == "auto")
    return key("energy", "neighborhood", "state_bits", "encoding", *goal), key("walk", "schedule")


def _fault(request: Request) -> str | None:
    try:
        check_columns(request)
        check_size(read_settings(request))
    except (Exception, SystemExit) as error:
        return explain(error)
    return None


def _row(cache: WalkCache, request: Request, keys: tuple[str, str]) -> dict[str, Any]:
    try:
        check_columns(request)
        checked = read_settings(request)
        return anneal(checked, cache.walks(checked, keys)).row
    except (Exception, SystemExit) as error:
        return make_row(request.record(), explain(error), "failed")


def _axes(given: Mapping[str, object]) -> dict[str, list[object]]:
    axes: dict[str, list[object]] = {key: [] for key in given}
    for key, values in given.items():
        for value in values_of(key, values):
            files = matching_files(key, value)
            axes[key] += [value] if files is None else files
    return axes


def _outcomes(
    requests: list[Request], processes: int
) -> Generator[tuple[int, dict[str, Any] | Failure], None, None]:
    """Points that share work run one after another."""
    keys = list(map(_sharing_keys, requests))
    calls = {i: (requests[i], keys[i]) for i in sorted(range(len(keys)), key=keys.__getitem__)}
    row = functools.partial(_row, WalkCache())
    if processes == 1:
        return ((index, row(*arguments)) for index, arguments in calls.items())
    leaves = (leaf for request in requests for leaf in flat(request.config))
    for key, value in {id(value): (key, value) for key, value in leaves}.values():
        check_sendable(key.removesuffix(f".{OBJECT}"), value)
    return in_processes(row, calls, processes)


def _swept_keys(points: list[dict[str, object]]) -> set[str]:
    first = points[0]
    return {key for point in points for key, value in point.items() if value is not first.get(key)}


def sweep_rows(
    composer: Composer, given: Mapping[str, object], processes: int = 1
) -> list[dict[str, Any]]:
    """In the order of `qusann -m`: the last axis changes fastest."""

    # Cached, so that a pattern is matched once and not for each point.
    listed = functools.cache(lambda *overrides: _axes(gather(overrides, {})))

    def own_axes(point: Mapping[str, object]) -> dict[str, list[object]]:
        return listed(*composer.own_sweep(point))

    # A value given for `repeat` takes the place of the experiment's `+repeat`.
    own = own_axes(given)
    given = {f"+{key}" if f"+{key}" in own else key: value for key, value in given.items()}
    points = grid_points(own | _axes(given), own_axes)
    size, swept = len(points), _swept_keys(points)
    requests = list(map(composer.request, points))
    check_shared_fault(map(_fault, requests))
    rows, outcomes = {}, _outcomes(requests, processes)
    with progress("Sweeping", size, delay=0) as advance, contextlib.closing(outcomes):
        for index, row in outcomes:
            if isinstance(row, Failure):
                row = make_row(requests[index].record(), row.cause, "failed")
            rows[index] = row
            if row["status"] == "failed":
                shown = (f"{k}={shorten(v)}" for k, v in points[index].items() if k in swept)
                say(f"Point {index} ({' '.join(shown)}) failed: {row['message']}")
            advance(1)
    return [rows[index] for index in range(size)]
