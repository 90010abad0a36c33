"""Square real matrices, dense where that is quicker. Small problems never load scipy."""

from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csc_array, csr_array

Matrix: TypeAlias = "NDArray[np.float64] | csr_array[np.float64] | csc_array[np.float64]"

DENSE_SIZE = 64


def assemble(
    size: int, rows: NDArray[np.int64], columns: NDArray[np.int64], values: NDArray[np.float64]
) -> Matrix:
    """The sum of `values` at their places; the three arrays are broadcast together."""
    rows, columns, values = (part.ravel() for part in np.broadcast_arrays(rows, columns, values))
    if size <= DENSE_SIZE or len(values) > size * size // 2:
        summed = np.bincount(rows * size + columns, values, size * size)
        return summed.astype(float, copy=False).reshape(size, size)
    from scipy.sparse import csr_array

    return csr_array((values, (rows, columns)), shape=(size, size))


def dense(matrix: Matrix) -> NDArray[np.float64]:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def times(matrix: Matrix, vectors: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """matrix @ vectors, without making the matrix complex."""
    parts = np.ascontiguousarray(vectors).view(np.float64).reshape(len(vectors), -1)
    return np.ascontiguousarray(matrix @ parts).view(np.complex128).reshape(vectors.shape)
