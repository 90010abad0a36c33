"""Decoding and unpacking of users' files."""

import bz2
import gzip
import lzma

import pytest

from qusann.errors import QusannError
from qusann.textfile import read_lines

TEXT = " Zürich 1 \n\n2 €\n"
PACKERS = [gzip.compress, lzma.compress, bz2.compress]


def lines(folder, data, *legacy):
    (folder / "file").write_bytes(data)
    return list(read_lines(folder / "file", *legacy))


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(tmp_path, pack, encoding):
    for end in ("\n", "\r\n", "\r"):
        data = pack(TEXT.replace("\n", end).encode(encoding))
        assert lines(tmp_path, data) == [(1, "Zürich 1"), (3, "2 €")]


def test_a_stray_byte_spoils_only_itself(tmp_path):
    legacy = set()
    found = lines(tmp_path, "ü\nü ".encode() + b"\xe9\n\x1a", legacy)
    assert (found, legacy) == ([(1, "ü"), (2, "ü é")], {2})


@pytest.mark.parametrize("pack", PACKERS)
def test_damaged_archives(tmp_path, pack):
    data = pack(str(list(range(999))).encode())
    for damaged in data[:-20], data[:30] + bytes(20) + data[50:]:
        with pytest.raises(QusannError, match=r"line 1: (the file is cut off or damaged|binary)"):
            lines(tmp_path, damaged)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"text\nand more text\0\n", "line 2: binary data"),
        (b"PK\x03\x04", "save it as CSV"),
        ("abc".encode("utf-16")[:-1], "cut off"),
    ],
)
def test_other_files(tmp_path, data, message):
    with pytest.raises(QusannError, match=message):
        lines(tmp_path, data)


@pytest.mark.parametrize("name", ["absent", ".", "a\0b"])
def test_unreadable_paths(tmp_path, name):
    with pytest.raises(QusannError, match="expected a readable file"):
        list(read_lines(tmp_path / name))
