"""Kernels go on, and mend their cache, whatever has happened to its files."""

import errno
import os

import numba
import pytest

from qusann.kernels.compiled import kernel


def double(x):
    return 2 * x


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def comes_from_disk(value=21):
    """A new kernel knows as little as a new process."""
    compiled = kernel(double)
    result = compiled(value)
    assert (result, type(result)) == (2 * value, type(value))
    return bool(compiled.stats.cache_hits)


def fail_to_write(patch, suffix):
    replace = os.replace

    def refusing(source, target):
        if str(target).endswith(suffix):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    patch.setattr(os, "replace", refusing)


def one_bit_changed(data):
    at = len(data) // 4
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_written_again(cache, suffix):
    assert not comes_from_disk()
    (path,) = cache.rglob(f"*.{suffix}")
    damages = [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: bytes(len(data))]
    for damage in damages + [one_bit_changed] * (suffix == "nbc"):
        path.write_bytes(damage(path.read_bytes()))
        assert not comes_from_disk()
        assert comes_from_disk()


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_full_disk_costs_only_the_cache(cache, suffix, monkeypatch):
    with monkeypatch.context() as patch:
        fail_to_write(patch, suffix)
        assert not comes_from_disk()
    assert not list(cache.rglob("*.tmp.*"))
    assert not comes_from_disk()
    assert comes_from_disk()


@pytest.mark.slow
def test_a_damaged_index_that_cannot_be_mended_is_passed_over(cache, monkeypatch):
    comes_from_disk()
    (index,) = cache.rglob("*.nbi")
    index.write_bytes(b"")
    fail_to_write(monkeypatch, "nbi")
    assert not comes_from_disk()


def test_the_code_for_other_arguments_is_never_taken(cache, monkeypatch):
    comes_from_disk(21)
    next(cache.rglob("*.nbi")).unlink()
    with monkeypatch.context() as patch:
        fail_to_write(patch, "nbc")
        comes_from_disk(0.25)
    assert not comes_from_disk(0.25)
    assert comes_from_disk(0.25)


def test_a_kernel_needs_no_folder(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(os, "makedirs", refuse)
    assert not comes_from_disk()
    assert not comes_from_disk()
