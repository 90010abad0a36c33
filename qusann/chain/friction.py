"""Friction, the sum over t >= 0 of the energy's autocovariance after t Metropolis steps."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qusann.budget import Budget, OutOfBudgetError
from qusann.chain.dissipation import solver
from qusann.chain.network import Vector
from qusann.problem.problem import Problem, minima

# A mode that takes more steps than this to relax counts as taking this many. Otherwise round-off
# would excite modes that symmetry forbids, and friction would overflow at large betas.
SLOWEST_STEPS = 1e24

# Values of beta E. Weights go no lower than at the first. Once the first excited level reaches
# the second, even the slowest mode adds nothing to the length.
_HIGHEST = 200.0
_FROZEN = 100.0

_SPACING = 0.5
_LEAST_INTERVALS = 4
_PARTS = 8
_TOLERANCE = 0.02
_MOST_ROUNDS = 12
_BATCH_NUMBERS = 2**16


@dataclass(frozen=True, eq=False)
class Friction:
    """Along rising `betas` from 0. Square roots are held, since the squares may overflow."""

    betas: Vector
    root_friction: Vector
    deviation: Vector

    @property
    def friction(self) -> Vector:
        return self.at(self.betas)

    @property
    def variance(self) -> Vector:
        """Of the energy."""
        with np.errstate(over="ignore"):
            return self.deviation**2

    @property
    def length(self) -> float:
        """The integral of sqrt(friction) over beta."""
        return float(self.lengths()[-1])

    def lengths(self) -> Vector:
        """The length from 0 to each of `betas`."""
        means = self.root_friction[1:] / 2 + self.root_friction[:-1] / 2
        return np.concatenate([[0.0], np.cumsum(means * np.diff(self.betas))])

    def at(self, betas: ArrayLike) -> Vector:
        with np.errstate(over="ignore"):
            roots: Vector = np.interp(np.asarray(betas, float), self.betas, self.root_friction)
            return roots**2


def _split(values: Vector) -> Vector:
    """Straight lines between the values of the last axis: a row of points for each interval."""
    parts = np.arange(_PARTS) / _PARTS
    points: Vector = values[..., :-1, None] + np.diff(values)[..., None] * parts
    return points


def _bends(places: Vector, values: Vector) -> Vector:
    """What a cubic through the neighboring points adds to `_split`."""
    widths = np.diff(places)
    slopes = np.diff(values) / widths
    inside = np.diff(slopes) / (widths[1:] + widths[:-1])
    curvatures = np.concatenate([inside[:, :1], inside, inside[:, -1:]], axis=1)
    part = np.arange(_PARTS) / _PARTS
    blend = curvatures[:, :-1, None] * (1 - part) + curvatures[:, 1:, None] * part
    bends: Vector = blend * widths[:, None] ** 2 * part * (part - 1)
    return bends


def _resolve(measure: Callable[[Vector], Vector], places: Vector) -> tuple[Vector, Vector]:
    """A fine grid and the logarithms on it, after halving intervals where the curve bends."""
    logs = measure(places)
    for remaining in range(_MOST_ROUNDS, -1, -1):
        fine, straight = _split(places), _split(logs)
        bends = np.clip(_bends(places, logs), -10, 10)
        areas = np.exp(straight[0] + np.logaddexp(fine, -fine)) * np.diff(places)[:, None]
        doubts = (areas * np.expm1(np.abs(bends[0]))).sum(axis=1) / areas.sum()
        if doubts.sum() <= _TOLERANCE or not remaining:
            break
        (worst,) = np.nonzero(doubts >= max(_TOLERANCE / len(doubts), doubts.max() / 8))
        middles = (places[worst] + places[worst + 1]) / 2
        places = np.insert(places, worst + 1, middles)
        logs = np.insert(logs, worst + 1, measure(middles), axis=1)
    curved = (straight + bends).reshape(2, -1)
    return np.append(fine, places[-1]), np.hstack([curved, logs[:, -1:]])


def _curve(problem: Problem, final_beta: float, budget: Budget) -> Friction:
    seconds, prepare = solver(problem)
    if seconds * (_LEAST_INTERVALS + 1) > budget.seconds:
        raise OutOfBudgetError
    heights = np.where(minima(problem.energies), 0, problem.energies - problem.energies.min())
    top = float(heights.max())
    if final_beta * top < 1e-100 or top < 1e-300:
        return Friction(np.array([0.0, final_beta]), np.zeros(2), np.zeros(2))
    # Beta is sinh(place) / unit: even steps while the weights are near uniform, then even ratios.
    unit = 2 * top * float(np.std(heights / top))
    heights /= unit
    frozen = _FROZEN / max(float(heights[heights > 0].min()), 1e-290)
    last = math.asinh(min(final_beta * unit, frozen))
    intervals = max(_LEAST_INTERVALS, math.ceil(last / _SPACING))
    if seconds * (intervals + 1) > budget.seconds:
        raise OutOfBudgetError
    solve = prepare(budget)

    def logarithms(places: Vector) -> Vector:
        betas = np.sinh(places)[:, None]
        scales = np.maximum(betas, 1)
        levels = np.minimum(heights * scales, _HIGHEST * scales / np.maximum(betas, 1e-9))
        weights = np.exp(levels * (-betas / scales))
        weights /= weights.sum(axis=1, keepdims=True)
        levels -= (weights * levels).sum(axis=1, keepdims=True)
        currents = weights * levels
        power = solve(weights, weights * (problem.upper_bound / SLOWEST_STEPS), currents)
        squares = np.stack([problem.upper_bound * power, (currents * levels).sum(axis=1)])
        logs: Vector = np.log(squares) / 2 - np.log(scales.T)
        return logs

    def measure(places: Vector) -> Vector:
        budget.spend(seconds * len(places))
        batch = max(1, _BATCH_NUMBERS // len(heights))
        return np.hstack([logarithms(places[i : i + batch]) for i in range(0, len(places), batch)])

    places, logs = _resolve(measure, np.linspace(0, last, intervals + 1))
    betas, roots = np.sinh(places) / unit, np.exp(logs) * unit
    if final_beta * unit > frozen:
        betas = np.append(betas, final_beta)
        roots = np.hstack([roots[:, :-1], np.zeros((2, 2))])
    betas[-1] = final_beta
    return Friction(betas, roots[0], roots[1])


def exact_friction(problem: Problem, final_beta: float, seconds: float) -> Friction | None:
    """From the table of energies. None if that would take more than `seconds`, nominal."""
    if not problem.tabulated:
        return None
    try:
        with np.errstate(over="ignore"):
            friction = _curve(problem, final_beta, Budget(seconds))
            return friction if math.isfinite(friction.length) else None
    except OutOfBudgetError:
        return None
