"""Whole bounds for a model's variables, from its constraints where the model gives none."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from qusann.errors import QusannError, shorten
from qusann.problem.programs import NO_BOUND, ModelRow, Number, Program, magnitude
from qusann.problem.rounding import written_error

# A bound found from a rounded number, or by a solver, is widened by this share.
_MARGIN = Fraction(1, 10**7)
# Two rows can tighten each other by 1 at a time, so each is visited only this often.
_VISITS = 20
_LINEAR_PROGRAMS = 200

# Keyed by a variable and a direction d, 1 or -1: the most that d times the variable can be.
_Limits = dict[tuple[str, int], int]
# The sum of weight x variable is at most the number.
_Inequality = tuple[dict[str, Number], Number]


def whole_bounds(source: object, program: Program) -> tuple[dict[str, tuple[int, int]], int]:
    """The least and the most of each variable, and how many variables had a bound implied.

    A continuous variable counts the steps of its grid.
    """
    variables = program.variables
    limits: _Limits = {}
    for name, (kind, low, high) in variables.items():
        for direction, bound in ((-1, low), (1, high)):
            if bound is not None:
                limits[name, direction] = math.floor(direction * bound + written_error(bound))
        if low is not None and high is not None and limits[name, 1] < -limits[name, -1]:
            if kind == "continuous":
                raise QusannError(_off_grid(source, name))
            raise QusannError(
                f"{source}: {shorten(name)} has no whole value from {float(low):g} to "
                f"{float(high):g}; correct its bounds (in an LP file, the lower one is 0 if not "
                "given)"
            )
    missing = [(name, d) for name in variables for d in (-1, 1) if (name, d) not in limits]
    if missing:
        rows = [each for row in program.rows for each in _inequalities(row)]
        _propagate(rows, limits, set(missing))
        for name, direction in [key for key in missing if key not in limits][:_LINEAR_PROGRAMS]:
            if (most := _solved_limit(rows, limits, list(variables), name, direction)) is None:
                break
            limits[name, direction] = most
    for name, _ in missing:
        span = limits.get((name, 1), math.inf) + limits.get((name, -1), math.inf)
        on_grid = variables[name].kind == "continuous"
        if span >= NO_BOUND:
            kind_text = "continuous variable" if on_grid else "integer"
            raise QusannError(
                f"{source}: {kind_text} {shorten(name)} is unbounded, and no bound was found "
                "from the constraints; give it both bounds (in an LP file, under Bounds, such as "
                f"'0 <= {name[:40]} <= 7')"
            )
        if span < 0 and on_grid:
            raise QusannError(_off_grid(source, name))
        if span < 0:
            raise QusannError(
                f"{source}: the constraints leave {shorten(name)} no whole value; "
                "expected a model with a solution"
            )
    bounds = {name: (-limits[name, -1], limits[name, 1]) for name in variables}
    return bounds, len({name for name, _ in missing})


def _off_grid(source: object, name: str) -> str:
    return f"{source}: no multiple of energy.step fits {shorten(name)}; expected a finer step"


def _inequalities(row: ModelRow) -> Iterator[_Inequality]:
    if any(len(term) > 1 and weight for term, weight in row.expression.items()):
        return
    for sign, side in ((-1, row.low), (1, row.high)):
        if side is not None:
            weights = {term[0]: sign * w for term, w in row.expression.items() if term and w}
            yield weights, sign * (side - row.expression.get((), 0))


def _propagate(rows: list[_Inequality], limits: _Limits, missing: set[tuple[str, int]]) -> None:
    """Each row limits one variable, when all its others are at their least."""
    readers = defaultdict(list)
    for place, (weights, _) in enumerate(rows):
        for name, weight in weights.items():
            readers[name, -1 if weight > 0 else 1].append(place)
    waiting, queued, visits = deque(range(len(rows))), set(range(len(rows))), [0] * len(rows)
    while waiting:
        queued.remove(place := waiting.popleft())
        visits[place] += 1
        for key, most in _row_limits(*rows[place], limits):
            if key in missing and most < limits.get(key, math.inf):
                is_new, limits[key] = key not in limits, most
                for other in readers[key]:
                    if other not in queued and (is_new or visits[other] < _VISITS):
                        waiting.append(other)
                        queued.add(other)


def _row_limits(
    weights: dict[str, Number], side: Number, limits: _Limits
) -> Iterator[tuple[tuple[str, int], int]]:
    least = {
        name: -magnitude(weight) * limits[key]
        for name, weight in weights.items()
        if (key := (name, -1 if weight > 0 else 1)) in limits
    }
    unlimited = [name for name in weights if name not in least]
    if len(unlimited) > 1:
        return
    room = side - sum(least.values())
    if any(map(written_error, [side, *weights.values()])):
        room += _MARGIN * sum(map(magnitude, [side, *least.values(), *weights.values()]))
    for name in unlimited or weights:
        most = (room + least.get(name, 0)) // magnitude(weights[name])
        yield (name, 1 if weights[name] > 0 else -1), min(max(most, -NO_BOUND), NO_BOUND)


def _solved_limit(
    rows: list[_Inequality],
    limits: _Limits,
    names: list[str],
    name: str,
    direction: int,
) -> int | None:
    """By linear programming, for a limit that only several rows together imply."""
    if not any(weights.get(name, 0) * direction > 0 for weights, _ in rows):
        return None
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    columns = {each: column for column, each in enumerate(names)}
    entries = [(float(w), i, columns[v]) for i, row in enumerate(rows) for v, w in row[0].items()]
    values, *places = zip(*entries, strict=True)
    solve: Any = linprog  # its stubs know no sparse matrix
    result = solve(
        [-direction * (each == name) for each in names],
        coo_array((values, tuple(places)), shape=(len(rows), len(names))),
        [float(side) for _, side in rows],
        bounds=[(-limits.get((v, -1), math.inf), limits.get((v, 1), math.inf)) for v in names],
    )
    if not result.success:
        return None
    most = -float(result.fun)
    return math.floor(most + 10 * _MARGIN * (1 + abs(most)))
