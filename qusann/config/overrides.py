"""KEY=VALUE in Hydra's grammar, and the grids that overrides span."""

import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sized
from typing import TypeVar

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from qusann.errors import QusannError, shorten

GROUPS = (
    "energy",
    "neighborhood",
    "schedule",
    "walk",
    "method",
    "expansion",
    "hardware",
    "solver",
    "experiment",
)
# The key of a group that is valid with every option, and is no argument of its class.
SHARED_KEYS = {"neighborhood": ("upper_bound",), "solver": ("max_seconds", "cores")}
MOST_POINTS = 100_000

_Value = TypeVar("_Value")


def quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def parse_override(text: str, loader: ConfigLoader | None = None) -> Override:
    """Hydra wants quotes around a name such as `données (1).txt`; here they may be left out."""
    key, equals, value = text.partition("=")
    spellings = [text]
    if equals and not re.search(r"""['"\[\]{}]|^\w+\(""", value):
        spellings.append(f"{key}={','.join(map(quoted, value.split(',')))}")
    for spelling in spellings:
        try:
            return OverridesParser.create(loader).parse_overrides([spelling])[0]
        except HydraException:
            continue
    raise QusannError(
        f"cannot read {shorten(text, 80)}; expected KEY=VALUE, KEY=[A,B] for a list, "
        "KEY=A,B or KEY=range(A,B) for a sweep, or \"KEY='any text'\""
    )


def swept_values(override: Override) -> list[str]:
    """The values of KEY=A,B or KEY=range(...), each spelt as in an override."""
    key = override.key_or_group
    if override.is_interval_sweep():
        raise QusannError(f"{key}: an interval is no grid; expected A,B,... or range(A,B)")
    try:
        values = list(itertools.islice(override.sweep_string_iterator(), MOST_POINTS + 1))
    except (HydraException, ValueError, TypeError, OverflowError):
        raise QusannError(
            f"{key}: cannot list {shorten(override.input_line)}; expected A,B,... or range(A,B)"
        ) from None
    check_axis(key, values)
    return values


def check_axis(key: str, values: Sized) -> None:
    if not len(values):
        raise QusannError(f"{key} has no values to sweep over; give at least one")
    if len(values) > MOST_POINTS:
        raise QusannError(f"{key} has too many values; a sweep's limit is {MOST_POINTS:,} points")


def grid_points(
    axes: Mapping[str, list[_Value]],
    own_axes: Callable[[dict[str, _Value]], Mapping[str, list[_Value]]],
) -> list[dict[str, _Value]]:
    """Every combination, the last axis changing fastest.

    A point whose experiment has `own_axes` stands for that grid, less the keys that it sets.
    """
    if (size := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise QusannError(f"the grid has {size:,} points; a sweep's limit is {MOST_POINTS:,}")
    points = []
    for values in itertools.product(*axes.values()):
        point = dict(zip(axes, values, strict=True))
        set_keys = {key.lstrip("+") for key in point}
        more = {k: axis for k, axis in own_axes(point).items() if k.lstrip("+") not in set_keys}
        fixed = {key: [value] for key, value in point.items()}
        points += grid_points(more | fixed, own_axes) if more else [point]
        if len(points) > MOST_POINTS:
            raise QusannError(f"the grids have too many points; a sweep's limit is {MOST_POINTS:,}")
    return points


def check_shared_fault(faults: Iterator[str | None]) -> None:
    """A fault that all points of a sweep share is bad input. Any other makes failed rows."""
    first = next(faults)
    if first and all(fault == first for fault in faults):
        raise QusannError(first)
