"""Tables of energies held as arrays: their checks, and .npy files."""

import math
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qusann import limits
from qusann.errors import QusannError, shorten
from qusann.textfile import open_bytes


def check_length(source: object, length: int) -> None:
    """Refuse a number of energies that is not 2^n, or is past the limit."""
    if length > 1 << limits.TABLE_BITS:
        raise QusannError(f"{source}: {length:,} energies; the limit is 2^{limits.TABLE_BITS}")
    if length < 2 or length & (length - 1):
        below = max(2, 1 << max(0, length.bit_length() - 1))
        raise QusannError(
            f"{source}: the number of energies is {length}; "
            f"expected a power of two, such as {below} or {2 * below}"
        )


def finite_array(source: object, values: ArrayLike) -> NDArray[np.float64]:
    """A read-only copy in floats, all finite."""
    try:
        with np.errstate(all="ignore"):
            array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise QusannError(f"{source}: expected finite real numbers") from None
    if not (finite := np.isfinite(array)).all():
        place = np.unravel_index(np.argmin(finite), array.shape)
        index = ", ".join(map(str, place))
        raise QusannError(f"{source}: entry {index} is {array[place]}; expected finite numbers")
    array.flags.writeable = False
    return array


def read_npy(path: Path) -> NDArray[np.float64] | None:
    """The energies in a .npy file, or None if the file is something else."""
    with open_bytes(path) as file:
        if file.read(6) != b"\x93NUMPY":
            return None
        first_version = file.read(2).startswith(b"\x01")
        npy = np.lib.format
        read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        try:
            with warnings.catch_warnings(action="ignore"):
                shape, _, dtype = read_header(file)
        except Exception:  # numpy lets its tokenizer's and parser's errors through
            raise QusannError(f"{path}: the .npy header is damaged; save it again") from None
        if dtype.kind not in "biuf":
            raise QusannError(f"{path}: holds {shorten(str(dtype))} values; expected real numbers")
        length = math.prod(shape)
        if length != max(shape, default=0):
            raise QusannError(f"{path}: has shape {shorten(shape)}; expected one row or column")
        check_length(path, length)
        data = file.read(length * dtype.itemsize)
    if len(data) < length * dtype.itemsize:
        raise QusannError(f"{path}: the file is cut off; its header declares {length} energies")
    return finite_array(path, np.frombuffer(data, dtype))
