"""Build the plug-in of a config group, be it ours, a user's module or an object."""

import contextlib
import dataclasses
import importlib
import inspect
import pkgutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from qusann.errors import QusannError, one_line, shorten
from qusann.experiment import schema
from qusann.experiment.request import OBJECT, Request, file_hash, plain


@dataclasses.dataclass(frozen=True)
class Plugin:
    """`settings` go into the result, and the contents of `files` into the run's identity."""

    instance: Any
    settings: dict[str, Any]
    files: list[Path]


@contextlib.contextmanager
def _searching(folders: Iterable[Path]) -> Iterator[None]:
    # At the end of the path, so that a user's `random.py` cannot shadow a library's import.
    added = [str(folder) for folder in folders if str(folder) not in sys.path]
    sys.path.extend(added)
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path[:] = [entry for entry in sys.path if entry not in added]


def _load(name: object, key: str, request: Request, files: list[Path]) -> Callable[..., Any]:
    """The class or function with a dotted name. A user's source file is added to `files`."""
    group = key.partition(".")[0]
    folders = [*(f for base in request.folders for f in (base, base / group)), request.cwd]
    ours = str(name).startswith("qusann.")
    try:
        with contextlib.nullcontext() if ours else _searching(folders):
            found: Callable[..., Any] = pkgutil.resolve_name(str(name))
    except Exception as error:
        raise QusannError(
            f"{key}: cannot load {shorten(name, 80)} ({one_line(error)}); expected module.name, "
            "with the module in the current folder, in --config-dir, or installed"
        ) from error
    if not callable(found):
        raise QusannError(f"{key}: {shorten(name, 80)} must be a class or a function")
    source = getattr(inspect.getmodule(found), "__file__", None)
    if source and not ours:
        files.append(Path(source))
    return found


def _scalar_fields(instance: object) -> dict[str, object]:
    if not dataclasses.is_dataclass(instance):
        return {}
    values = {field.name: getattr(instance, field.name) for field in dataclasses.fields(instance)}
    return {name: value for name, value in values.items() if isinstance(value, str | int | float)}


def load_plugin(request: Request, group: str, reserved: tuple[str, ...] = ()) -> Plugin:
    """Check a group's keys against its class, and build it. `reserved` keys are not the class's."""
    given = request.config.get(group)
    if not isinstance(given, Mapping) or not ("_target_" in given or OBJECT in given):
        raise QusannError(f"{group} has no _target_; its YAML file must name a class with that key")
    if OBJECT in given:
        fields = _scalar_fields(given[OBJECT])
        return Plugin(given[OBJECT], {f"{group}.{n}": plain(v) for n, v in fields.items()}, [])

    files: list[Path] = []
    factory = _load(given["_target_"], f"{group}._target_", request, files)
    node = {name: value for name, value in given.items() if name not in ("_target_", *reserved)}
    declared = schema.parameters(factory)
    names = {}
    for name, value in node.items():
        if isinstance(value, str) and name in declared and schema.wants_function(declared[name]):
            names[name], node[name] = value, _load(value, f"{group}.{name}", request, files)
    values = schema.arguments(factory, node, group)
    settings = {f"{group}.{name}": plain(names.get(name, value)) for name, value in values.items()}
    for name, value in values.items():
        if isinstance(value, Path):
            values[name] = request.locate(value)
            files.append(values[name])
            label = "sha256" if name == "path" else f"{name}_sha256"
            settings[f"{group}.{label}"] = file_hash(values[name])
    try:
        return Plugin(factory(**values), settings, files)
    except QusannError:
        raise
    except Exception as error:
        raise QusannError(f"{group}: {given['_target_']} failed ({one_line(error)})") from error
