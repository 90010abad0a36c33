"""The versions of the libraries that a run's figures rest on."""

import contextlib
import functools
import os
import platform
import re
import sys
from collections.abc import Mapping
from typing import Any

_ALWAYS = ("numpy", "scipy", "numba")
# By the group that calls on them, unless its option is `none`.
_OF_GROUP = {
    "hardware": ("qdk",),
    "solver": ("dwave-samplers", "highspy", "ortools", "python-sat"),
}
_RECORD = re.compile(r"(\w+)-([^-]+)(-py[\d.]+)?\.(dist|egg)-info")


@functools.cache
def _installed() -> dict[str, str]:
    """From the names of pip's folders. importlib.metadata would add 0.1 s to every command."""
    found: dict[str, str] = {}
    for folder in sys.path:
        with contextlib.suppress(OSError):
            for match in filter(None, map(_RECORD.fullmatch, os.listdir(folder or "."))):
                found.setdefault(match[1].lower().replace("_", "-"), match[2])
    return found


def library_versions(settings: Mapping[str, Any]) -> str:
    """As `python==3.11.7 numpy==2.4.6 ...`. A library that is not installed is left out."""
    used = (group for group in _OF_GROUP if settings.get(group) not in (None, "none"))
    names = [*_ALWAYS, *(name for group in used for name in _OF_GROUP[group])]
    versions = {"python": platform.python_version()}
    versions |= {name: _installed()[name] for name in names if name in _installed()}
    return " ".join(f"{name}=={version}" for name, version in versions.items())
