"""The spectral gap of the Metropolis chain."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from qusann import timing
from qusann.budget import Budget, OutOfBudgetError
from qusann.chain.network import Vector, inner, is_compiled, laplacian, pass_seconds
from qusann.matrices import Matrix, assemble, dense
from qusann.problem.edges import neighbor_columns, pairs
from qusann.problem.problem import Problem, acceptance, boltzmann

# A smaller gap cannot be told from 0 in double precision.
ROUND_OFF = 1e-14

_DENSE_STATES = 256
_FALLBACK_STATES = 4096
_LEAST_STEPS = 20
_MOST_STEPS = 6000
_TOLERANCE = 1e-8
_SHIFT = 1e-12
# The widest range of beta E whose weights are all normal floats.
_WIDEST = 1200.0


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


def _extremes(
    operator: Callable[[Vector], Vector],
    root: Vector,
    is_done: Callable[[Vector, Vector], bool],
    pay: Callable[[], None],
) -> Vector | None:
    """The least and greatest eigenvalue on the complement of `root`, by Lanczos iteration.

    `is_done` takes the two and their residuals. Only the last two vectors are kept: the loss of
    orthogonality repeats eigenvalues, but does not move them.
    """
    from scipy.linalg import eigh_tridiagonal

    vector = np.random.default_rng(0).standard_normal(len(root))
    vector -= inner(root, vector) * root
    vector /= math.sqrt(inner(vector, vector))
    previous, norm, check = vector, 0.0, 1
    diagonal, beside = [], []
    for step in range(1, min(_MOST_STEPS, _LEAST_STEPS + 2 * len(root))):
        pay()
        image = operator(vector)
        image -= norm * previous
        diagonal.append(inner(vector, image))
        image -= diagonal[-1] * vector
        image -= inner(root, image) * root
        norm = math.sqrt(inner(image, image))
        beside.append(norm)
        if step >= check or norm < 1e-10:
            check = step + 4 + step // 32
            pairs = [
                eigh_tridiagonal(diagonal, beside[:-1], select="i", select_range=(end, end))
                for end in (0, step - 1)
            ]
            values = np.array([value[0] for value, _ in pairs])
            if is_done(values, norm * np.abs([mode[-1, 0] for _, mode in pairs])):
                return values
        image /= norm
        previous, vector = vector, image
    return None


def _relaxation(problem: Problem, beta: float) -> tuple[Callable[[Vector], Vector], float]:
    """The product with 1 - M_sym, and its cost in passes."""
    if not is_compiled(problem):
        matrix = symmetric_chain(problem, beta)
        return lambda vector: vector - matrix @ vector, 1
    heights, bound = problem.energies - problem.energies.min(), problem.upper_bound
    if (width := beta * float(heights.max())) > _WIDEST:
        from qusann.chain.passes import listed_relaxed, relaxed

        product = relaxed if problem.single_flips else partial(listed_relaxed, problem.neighbors)
        return lambda vector: product(heights, beta / math.log(4), vector) / bound, 3
    weights = np.exp(width / 2 - beta * heights)
    outflow, scales = laplacian(problem, weights), (bound * weights) ** -0.5
    return lambda vector: scales * outflow(scales * vector), 1


def _deepest_trap(problem: Problem) -> float:
    """The greatest rise in energy that every move from some state needs, one minimum aside."""
    energies, states = problem.energies, np.arange(len(problem.energies))
    lowest = np.full(len(states), np.inf)
    for column in neighbor_columns(problem):
        np.minimum(lowest, energies[column], out=lowest, where=column != states)
    return float(np.delete(lowest - energies, energies.argmin()).max())


def _iterated_gap(problem: Problem, beta: float, budget: Budget) -> float | None:
    root = np.sqrt(boltzmann(problem.energies, beta))
    seconds = pass_seconds(problem)
    budget.spend(_LEAST_STEPS * seconds)
    if problem.degree <= 2:
        # On a line the eigenvalues crowd near 1, but the inverse is cheap and spreads them out.
        from scipy import sparse
        from scipy.sparse import linalg

        shifted = (1 + _SHIFT) * sparse.eye_array(len(root)) - symmetric_chain(problem, beta)
        values = _extremes(
            linalg.splu(sparse.csc_array(shifted)).solve,
            root,
            lambda values, errors: bool(errors[1] <= _TOLERANCE * values[1]),
            lambda: budget.spend(3 * seconds),
        )
        return None if values is None else float(1 / values[1] - _SHIFT)

    def is_done(values: Vector, errors: Vector) -> bool:
        allowed = _TOLERANCE * values[0] + 10 * ROUND_OFF
        # No eigenvalue of M comes closer to -1 than this, so that end seldom matters.
        margin = 2 - 2 * problem.degree / problem.upper_bound
        worst = errors[0] if values[0] <= margin else errors.max()
        return bool(worst <= allowed or values[0] <= ROUND_OFF)

    product, passes = _relaxation(problem, beta)
    values = _extremes(product, root, is_done, lambda: budget.spend(passes * seconds))
    return None if values is None else float(min(values[0], 2 - values[1]))


def _gap(problem: Problem, beta: float, budget: Budget) -> float | None:
    size, compiled = problem.size, is_compiled(problem)
    try:
        if size > _DENSE_STATES and (compiled or problem.degree < size // 2):
            gap = _iterated_gap(problem, beta, budget)
            if gap is not None or size > _FALLBACK_STATES:
                return gap
        # Moves may be far more than the states, and then listing them is most of the work.
        listing = timing.CHAIN_ENTRY * pairs(problem) if compiled else 0
        budget.spend(listing + timing.dense_eigenvalues(size))
    except OutOfBudgetError:
        return None
    return _dense_gap(symmetric_chain(problem, beta))


def gaps(problem: Problem, betas: Sequence[float], seconds: float) -> list[float | None]:
    """Each beta's 1 - |m_1|, and no less than ROUND_OFF.

    None where the eigenvalues lie too close together to converge, or once `seconds`, which are
    nominal, are spent. The largest betas come first, since theirs are the smallest gaps as a rule.
    """
    if not problem.tabulated or _LEAST_STEPS * pass_seconds(problem) > seconds:
        return [None] * len(betas)
    budget = Budget(seconds)
    # A state with at most half of the weight bounds the gap by twice its rate of escape.
    depth = _deepest_trap(problem) if problem.size > _DENSE_STATES else 0.0
    found = {
        beta: 0.0 if beta * depth > math.log(2 / ROUND_OFF) else _gap(problem, beta, budget)
        for beta in sorted(set(betas), reverse=True)
    }
    return [None if (gap := found[beta]) is None else max(gap, ROUND_OFF) for beta in betas]
