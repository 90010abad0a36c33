"""The spectral gap of the Metropolis chain."""

from collections.abc import Sequence

import numpy as np

from qusann.matrices import Matrix, assemble, dense
from qusann.problem.problem import Problem, acceptance, boltzmann

# A smaller gap cannot be told from 0 in double precision.
ROUND_OFF = 1e-14

_DENSE_STATES = 1024
_FALLBACK_STATES = 4096
_LANCZOS_VECTORS = 40
_LANCZOS_RESTARTS = 100


def symmetric_chain(problem: Problem, beta: float) -> Matrix:
    """M_sym(y|x) = sqrt(M(y|x) M(x|y))."""
    states = np.arange(len(problem.neighbors))[:, None]
    distances = np.abs(problem.energies[problem.neighbors] - problem.energies[:, None])
    links = (problem.neighbors != states) * acceptance(beta / 2, distances) / problem.upper_bound
    stay = 1 - problem.rates(beta).sum(axis=1, keepdims=True)
    columns = np.hstack([problem.neighbors, states])
    return assemble(len(states), states, columns, np.hstack([links, stay]))


def _dense_gap(matrix: Matrix) -> float:
    values = np.linalg.eigvalsh(dense(matrix))
    return float(1 - max(values[-2], -values[0]))


def _sparse_gap(problem: Problem, beta: float, matrix: Matrix) -> float | None:
    from scipy import sparse
    from scipy.sparse import linalg

    root = np.sqrt(boltzmann(problem.energies, beta))
    size = len(root)
    solve = None
    shift = 1e-12
    if problem.degree <= 2:
        # On a line the eigenvalues crowd near 1, but the inverse is cheap and spreads them out.
        solve = linalg.splu(sparse.csc_array((1 + shift) * sparse.eye_array(size) - matrix)).solve

    def deflated(vector: np.ndarray) -> np.ndarray:
        vector = vector - root * (root @ vector)
        image: np.ndarray = solve(vector) if solve else matrix @ vector
        return np.asarray(image - root * (root @ image))

    try:
        (value,) = linalg.eigsh(
            linalg.LinearOperator((size, size), deflated, dtype=float),
            k=1,
            v0=np.random.default_rng(0).standard_normal(size),
            ncv=_LANCZOS_VECTORS,
            maxiter=_LANCZOS_RESTARTS,
            tol=1e-12,
            return_eigenvectors=False,
        )
    except linalg.ArpackNoConvergence:
        return _dense_gap(matrix) if size <= _FALLBACK_STATES else None
    return float(1 / value - shift if solve else 1 - abs(value))


def least_gap(problem: Problem, betas: Sequence[float]) -> float | None:
    """The least 1 - |m_1| over the schedule, and no less than ROUND_OFF.

    None if the chain is large and its eigenvalues lie too close together to converge.
    """
    least, converged = 1.0, True
    for beta in sorted(set(betas), reverse=True):
        matrix = symmetric_chain(problem, beta)
        small = matrix.shape[0] <= _DENSE_STATES or isinstance(matrix, np.ndarray)
        gap = _dense_gap(matrix) if small else _sparse_gap(problem, beta, matrix)
        if gap is None:
            converged = False
        elif gap <= ROUND_OFF:
            return ROUND_OFF
        else:
            least = min(least, gap)
    return least if converged else None
