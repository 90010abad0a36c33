"""numba's cache on disk, made safe against damage. This rests on names that are numba's own."""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from typing import Any

from numba.core import caching, serialize


class _CheckedFiles:
    """numba's index and data files of one function, trusted only where they prove right.

    Damaged machine code would crash the process, so an entry carries a hash. It also says what it
    is for: after a failed write, the index can point to the file of other arguments or source.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: object, data: object) -> None:
        packed = serialize.dumps((self._files._source_stamp, key, data))
        self._files.save(key, (hashlib.sha256(packed).digest(), packed))

    def load(self, key: object) -> object:
        if (entry := self._files.load(key)) is None:
            return None
        digest, packed = entry
        if digest != hashlib.sha256(packed).digest():
            return None
        *purpose, data = pickle.loads(packed)
        return data if purpose == [self._files._source_stamp, key] else None


class ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    """What cannot be read is compiled and written again, and what cannot be written is not kept."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file)

    def load_overload(self, *arguments: object) -> object:
        try:
            return super().load_overload(*arguments)
        except Exception:  # a damaged pickle can raise any kind
            # An empty index, since numba reads the old one before it writes.
            with contextlib.suppress(Exception):
                self.flush()
            return None

    def save_overload(self, *arguments: object) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(*arguments)
