"""The one place where users' text files are opened and decoded."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

from qusann.errors import QusannError, line_error

_LONGEST_LINE = 2**29
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(head: bytes) -> str:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    # UTF-16 without a mark: every other byte of mostly Latin text is 0.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _mend(line: str) -> str:
    """Read a line that is not UTF-8 as Windows-1252."""
    raw = line.encode("utf-8", "surrogateescape")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # The five bytes that the code page lacks keep their number, so that names stay distinct.
        return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in raw)


def read_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Stream the lines that are not blank, stripped, each with its number from 1.

    Takes gzip, UTF-8, UTF-16, UTF-32, Windows-1252 and any line ending.
    """
    number = 0
    try:
        with path.open("rb") as file:
            zipped = file.peek(2)[:2] == b"\x1f\x8b"
            stream = gzip.GzipFile(fileobj=file) if zipped else file
            encoding = _encoding(stream.peek(512)[:512])
            errors = "surrogateescape" if encoding == "utf-8" else "strict"
            with io.TextIOWrapper(stream, encoding, errors) as text:
                while line := text.readline(_LONGEST_LINE):
                    number += 1
                    if "\0" in line or len(line) == _LONGEST_LINE:
                        raise line_error(path, number, "binary data; expected a text file")
                    if not line.isascii():
                        line = _mend(line).replace("\ufeff", "")
                    if line := line.strip().rstrip("\x1a"):
                        yield number, line
    except (EOFError, zlib.error, gzip.BadGzipFile, UnicodeError) as error:
        cause = f"the file is cut off or damaged ({error}); expected whole text or gzip"
        raise line_error(path, number + 1, cause) from None
    except OSError as error:
        raise QusannError(f"{path}: {error.strerror}; expected a readable file") from None
