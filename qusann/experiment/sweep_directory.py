"""Where each job of a sweep goes, so that a second launch loses nothing and repeats nothing."""

import functools
import itertools
import json
import os
from pathlib import Path
from typing import NamedTuple

from qusann.experiment.stored import RESULT_FILE, stored_results


class _Earlier(NamedTuple):
    finished: dict[str, Path]
    failed: dict[str, list[Path]]


@functools.lru_cache(maxsize=1)
def _earlier(root: Path, launch: str) -> _Earlier:
    """What the directory held when this process first looked, during this launch."""
    earlier = _Earlier({}, {})
    for directory, row in stored_results(root, lambda message: None):
        if row["status"] == "ok":
            earlier.finished[str(row.get("identity"))] = directory
        else:
            earlier.failed.setdefault(str(row.get("settings_id")), []).append(directory)
    return earlier


def finished_before(root: Path, launch: str, identity: str) -> Path | None:
    return _earlier(root, launch).finished.get(identity)


def _taken(directory: Path) -> bool:
    """A result that is cut off frees its place. One from a later release does not."""
    try:
        return "format_version" in json.loads((directory / RESULT_FILE).read_bytes())
    except (FileNotFoundError, ValueError, TypeError):
        return False


def directory_for(root: Path, launch: str, settings_id: str, proposed: Path) -> Path:
    """That of the same settings' failure, or else Hydra's own, unless another result has it."""
    if failures := _earlier(root, launch).failed.get(settings_id):
        return failures.pop(0)
    stem = f"{os.fspath(proposed)}-" if proposed != root else f"{root}{os.sep}"
    others = (Path(f"{stem}{settings_id[:8]}{f'-{n}' if n else ''}") for n in itertools.count())
    return next(path for path in itertools.chain([proposed], others) if not _taken(path))
