"""A quick value for many states of a model, by which a heuristic is tuned whatever its energy."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from qusann.problem.constrained import BitModel

_CHUNK_ENTRIES = 2**20


def _matrix(entries: list[tuple[int, int, float]], rows: int, columns: int) -> sparse.csr_array:
    table = np.array(entries, float).reshape(-1, 3)
    places = (table[:, 0].astype(np.int64), table[:, 1].astype(np.int64))
    return sparse.csr_array((table[:, 2], places), shape=(rows, columns))


class ModelScreen:
    """The objective of a feasible state, to within `margin`.

    Any other state gets more than `highest`, and the more the further it is from feasible, so that
    settings can be compared before any of them succeeds.
    """

    def __init__(self, model: BitModel) -> None:
        self._count, rows = model.own_bits, model.constraints
        products = [(b[0], b[-1], float(weight)) for b, weight in model.objective.items() if b]
        factors = [(r, b, float(f)) for r, row in enumerate(rows) for b, f in row.factors.items()]
        self._products = _matrix(products, self._count, self._count)
        self._rows = _matrix(factors, len(rows), self._count)
        self._offset = float(model.objective.get((), 0))
        self._sizes = np.array([sum(map(abs, row.factors.values())) or 1 for row in rows], float)
        # Floats add whole numbers exactly up to 2^53. Past that, a state in doubt passes.
        doubt = np.where(self._sizes < 2**53, 0, 2.0**-44 * self._sizes)
        self._low = np.array([row.low for row in rows], float) - doubt
        self._high = np.array([row.high for row in rows], float) + doubt
        self._span = math.fsum(abs(weight) for *_, weight in products) + abs(self._offset) or 1.0
        self.margin, self.highest = 2.0**-48 * self._span, 2 * self._span

    def _values(self, bits: NDArray[np.float64]) -> NDArray[np.float64]:
        sums = (self._rows @ bits).T
        excess = np.maximum(0, np.maximum(self._low - sums, sums - self._high))
        violation = (excess / self._sizes).sum(axis=1)
        objective = self._offset + (bits * (self._products @ bits)).sum(axis=0)
        ranks = self.highest + self._span * (1 + violation)
        values: NDArray[np.float64] = np.where(violation > 0, ranks, objective)
        return values

    def __call__(self, states: NDArray[np.uint8]) -> NDArray[np.float64]:
        """`states` has a row of bits for each, which starts with the model's own."""
        step = max(1, _CHUNK_ENTRIES // (self._count + len(self._low)))
        chunks = (states[at : at + step, : self._count] for at in range(0, len(states), step))
        return np.concatenate([self._values(chunk.T.astype(float, order="C")) for chunk in chunks])
