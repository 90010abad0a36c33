"""The arguments of `qusann.run` and `qusann.sweep`, as dotted keys."""

import functools
import numbers
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from qusann.errors import QusannError, shorten
from qusann.experiment.hydra_errors import explain

Overrides: TypeAlias = str | Iterable[str] | Mapping[str, object]

_LIST_KEYS = ("energy.values", "schedule.betas", "energy", "schedule")


class Axis(list[object]):
    """The values of an override such as probe_bits=2,3."""


class Single(list[object]):
    """The one value of an override such as schedule.betas=[0,1]."""


@functools.lru_cache(maxsize=1024)
def _parse(text: str) -> tuple[str, object]:
    try:
        override = OverridesParser.create().parse_override(text)
        if override.is_delete() or override.is_interval_sweep():
            raise QusannError(f"cannot take {shorten(text)}; expected KEY=VALUE")
        key = "+" * (override.is_add() or override.is_force_add()) + override.key_or_group
        if override.is_sweep_override():
            return key, Axis(_parse(f"x={entry}")[1] for entry in override.sweep_string_iterator())
    except HydraException as error:
        raise QusannError(explain(error)) from None
    value = override.value()
    return key, Single(value) if isinstance(value, list) else value


def _dotted(settings: Mapping[Any, object], start: str = "") -> Iterator[tuple[str, object]]:
    for key, value in settings.items():
        if type(value) is dict:
            yield from _dotted(value, f"{start}{key}.")
        else:
            yield f"{start}{key}", value


def gather(overrides: Iterable[Overrides], settings: Mapping[str, object]) -> dict[str, object]:
    """Later arguments win."""
    gathered: dict[str, object] = {}
    for item in (*overrides, settings):
        if isinstance(item, Mapping):
            gathered.update(_dotted(item))
        elif isinstance(item, str):
            gathered.update(_dotted(dict([_parse(item)])))
        elif isinstance(item, list | tuple):
            gathered.update(gather(item, {}))
        else:
            raise QusannError(
                f"cannot take {shorten(item)}; expected 'KEY=VALUE', a list or a dict"
            )
    return gathered


def values_of(key: str, value: object) -> list[object]:
    """What a sweep tries for a key. A list is an axis, unless the key takes one list of numbers."""
    if isinstance(value, Axis):
        return value
    if isinstance(value, Single) or not isinstance(value, list | tuple | range | np.ndarray):
        return [value]
    numeric = isinstance(value, np.ndarray) or all(isinstance(v, numbers.Real) for v in value)
    if key in _LIST_KEYS and numeric:
        return [value]
    if not len(value):
        raise QusannError(f"{key} has no values to sweep over; give at least one")
    return list(value)
