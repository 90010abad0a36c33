"""The overlaps of the Szegedy walk's isometries, from its multiplexors' angles.

B|x> = sum_y sqrt(M(y|x)) |y> O_y'|x>, where O_y is what U-hat does to the work register when the
state register holds y. O_y'|x> is a product state with one angle a bit, so its overlaps are cheap.
"""

import functools
import operator
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qusann.circuit.expansion import rounded
from qusann.matrices import Matrix, assemble
from qusann.walks.embedding import Level

# Work qubits whose product state is spelt out together, so that overlaps are matrix products.
_GROUP = 4
_BATCH_ENTRIES = 2**21


class _Isometry(NamedTuple):
    """Row y: the states x that reach y, and the factors of the work vector that each brings."""

    sources: NDArray[np.int64]
    factors: list[NDArray[np.float64]]


def _isometry(
    sources: NDArray[np.int64], amplitudes: NDArray[np.float64], turns: list[NDArray[np.float64]]
) -> _Isometry:
    factors = []
    for start in range(0, len(turns), _GROUP):
        factor = (np.ones_like(amplitudes) if start else amplitudes)[..., None]
        for turn in turns[start : start + _GROUP]:
            angle = np.radians(turn)[..., None]
            factor = np.concatenate([factor * np.cos(angle), factor * np.sin(angle)], axis=2)
        factors.append(factor)
    return _Isometry(sources, factors)


def _image(levels: list[Level], kept: NDArray[np.int64], bit_precision: int | None) -> _Isometry:
    turns = [-rounded(level.angles[:, kept], bit_precision) for level in levels]
    indices = np.arange(len(kept))[:, None]
    amplitudes = np.ones((1, len(kept)))
    for turn in turns:
        # The cosine as a sine, so that a quarter turn leaves exactly 0.
        shares = (np.sin(np.radians(90 - turn)), np.sin(np.radians(turn)))
        amplitudes = np.concatenate([amplitudes * share for share in shares])
    amplitudes = amplitudes[kept]
    most = np.count_nonzero(amplitudes, axis=1).max()
    sources = np.argsort(amplitudes == 0, axis=1, kind="stable")[:, :most].copy()
    bits = kept[sources]
    rows = [turn[bits % (1 << k), indices] - 90 * (bits >> k & 1) for k, turn in enumerate(turns)]
    return _isometry(sources, amplitudes[indices, sources], rows)


def _overlaps(one: _Isometry, other: _Isometry, rows: slice) -> NDArray[np.float64]:
    first, *rest = (
        left[rows] @ right[rows].swapaxes(1, 2)
        for left, right in zip(one.factors, other.factors, strict=True)
    )
    for factor in rest:
        first *= factor
    return first


class SzegedySpan:
    """See `qusann.walks.walk.Span`. `kept` has the bit pattern of each state."""

    def __init__(
        self, betas: list[list[Level]], kept: NDArray[np.int64], bit_precision: int | None
    ) -> None:
        bits = len(betas[0])
        self._size = size = len(kept)
        zero = _isometry(np.arange(size)[:, None], np.ones((size, 1)), [np.zeros((size, 1))] * bits)
        self._isometries = [zero, *(_image(levels, kept, bit_precision) for levels in betas)]

    def _batches(self, entries_per_row: int) -> Iterator[slice]:
        rows = max(1, _BATCH_ENTRIES // entries_per_row)
        return (slice(start, start + rows) for start in range(0, self._size, rows))

    def gram(self, one: int, other: int) -> Matrix:
        left, right = self._isometries[one], self._isometries[other]
        parts = (
            assemble(
                self._size,
                left.sources[rows, :, None],
                right.sources[rows, None, :],
                _overlaps(left, right, rows),
            )
            for rows in self._batches(left.sources.shape[1] * right.sources.shape[1])
        )
        total: Matrix = functools.reduce(operator.add, parts)
        return total

    def weights(self, coefficients: NDArray[np.complex128]) -> NDArray[np.float64]:
        parts = coefficients.view(np.float64)
        most = max(isometry.sources.shape[1] for isometry in self._isometries)
        weights = np.zeros(self._size)
        for rows in self._batches(most * max(most, len(parts) * parts.shape[2])):
            local = [
                (isometry, part[isometry.sources[rows]])
                for isometry, part in zip(self._isometries, parts, strict=True)
            ]
            for number, (left, own) in enumerate(local):
                pulled = _overlaps(left, left, rows) @ own
                for right, theirs in local[:number]:
                    pulled += 2 * _overlaps(left, right, rows) @ theirs
                weights[rows] += np.einsum("yks,yks->y", own, pulled)
        return weights
