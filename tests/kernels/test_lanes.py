"""The vector operations of the sampler, in both forms that a processor may get."""

import numba
import numpy as np
import pytest

from qusann.kernels import lanes
from qusann.kernels.acceptance import metropolis_flips
from qusann.kernels.lanes import add_where, kept, load, negated, store_row

pytestmark = pytest.mark.slow


def bits_of(words):
    return np.asarray(words, np.uint64)[..., None] >> np.arange(64, dtype=np.uint64) & 1 == 1


@pytest.mark.parametrize("mask_registers", [False, True])
@pytest.mark.parametrize("kind", [np.int16, np.int32, np.int64])
def test_each_lane_follows_its_own_bit(monkeypatch, mask_registers, kind):
    monkeypatch.setattr(lanes, "_has_mask_registers", lambda context: mask_registers)

    @numba.njit
    def apply(rows, word, out):
        one, other = load(rows, 0), load(rows, 1)
        store_row(add_where(one, word, rows[1, 0]), out, 0)
        store_row(negated(other, word), out, 1)
        store_row(kept(one, word), out, 2)

    random, most, out = np.random.default_rng(0), np.iinfo(kind).max // 2, np.empty((3, 64), kind)
    for word in random.integers(2**64, size=300, dtype=np.uint64):
        one, other = rows = random.integers(-most, most, (2, 64), kind)
        apply(rows, word, out)
        bits = bits_of(word)
        expected = [one + bits * other[0], np.where(bits, -other, other), one * bits]
        np.testing.assert_array_equal(out, expected)


def test_each_lane_flips_with_its_metropolis_probability():
    @numba.njit
    def flips(changes, draws):
        rate = np.float32(0.15)
        return np.array([metropolis_flips(load(changes, 0), rate, drawn) for drawn in draws])

    changes = np.array([[-(2**30), *range(-3, 59), 2**30]], np.int32)
    draws = np.random.default_rng(0).integers(2**64, size=200_000, dtype=np.uint64)
    shares = bits_of(flips(changes, draws)).mean(axis=0)
    chances = 2 ** np.minimum(0, -0.15 * changes[0])
    assert (abs(shares - chances) <= 4 * np.sqrt(chances * (1 - chances) / len(draws))).all()
