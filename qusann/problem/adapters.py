"""Energies from Python objects. networkx and dimod are known by their shape, never imported."""

import contextlib
import math
from collections.abc import Collection, Hashable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qusann.errors import QusannError, shorten
from qusann.problem.files.arrays import check_length, finite_array
from qusann.problem.files.building import (
    Pair,
    check_size,
    check_state_bits,
    check_variables,
    cut_terms,
    ising_terms,
    ordered,
    qubo_terms,
)
from qusann.problem.files.sheet import counted
from qusann.problem.terms import Terms


class GivenTable:
    """A table of energies that the caller already holds."""

    def __init__(self, values: NDArray[np.float64]) -> None:
        self._values = values
        self.state_bits = len(values).bit_length() - 1

    def table(self, state_bits: int) -> NDArray[np.float64]:
        check_state_bits(state_bits, self.state_bits)
        return self._values.copy()


class GivenTerms:
    """A sum of terms that the caller already holds."""

    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self.state_bits = len(terms.names)

    def terms(self, state_bits: int) -> Terms:
        check_state_bits(state_bits, self.state_bits)
        return self._terms


def adapt(obj: object) -> tuple[str, GivenTable | GivenTerms] | None:
    """The kind of energy that `obj` stands for and that energy, or None if it is no such thing."""
    if isinstance(obj, range):
        check_length("energy", len(obj))
    if not isinstance(obj, np.ndarray | type) and _is_array_like(obj):
        with contextlib.suppress(ValueError):  # rows of different lengths
            obj = np.asarray(obj)
    if isinstance(obj, np.ndarray):
        if obj.dtype.kind not in "biuf":
            return None
        if obj.ndim == 2 and obj.shape[0] == obj.shape[1]:
            return "qubo", GivenTerms(_from_matrix(obj))
        return ("table", _from_values(obj)) if obj.ndim == 1 else None
    if isinstance(obj, list | tuple):
        is_numbers = all(isinstance(value, Real | np.bool_) for value in obj)
        return ("table", _from_values(obj)) if is_numbers else None
    if isinstance(obj, type):
        return None
    if _has(obj, "nodes", "edges", "is_directed", "is_multigraph"):
        return "maxcut", GivenTerms(_from_graph(obj))
    if _has(obj, "variables", "linear", "quadratic", "offset", "vartype"):
        return _from_model(obj)
    return None


def _is_array_like(obj: object) -> bool:
    """A pandas Series or DataFrame, a range, or a list of rows."""
    if isinstance(obj, list | tuple):
        return bool(obj) and all(isinstance(row, list | tuple) for row in obj)
    return isinstance(obj, range) or hasattr(obj, "__array__")


def _has(obj: object, *attributes: str) -> bool:
    return all(hasattr(obj, attribute) for attribute in attributes)


def _array(values: Any) -> NDArray[np.float64]:
    if np.ma.is_masked(values):
        raise QusannError("energy: the array has masked entries; expected a number in each")
    return finite_array("energy", values)


def _from_values(values: Any) -> GivenTable:
    check_length("energy", len(values))
    return GivenTable(_array(values))


def _from_matrix(given: NDArray[Any]) -> Terms:
    check_variables("energy", len(given))
    check_size("energy", terms=int(np.count_nonzero(given)))
    matrix = _array(given)
    rows, columns = np.nonzero(matrix)
    pairs = zip(rows.tolist(), columns.tolist(), matrix[rows, columns].tolist(), strict=True)
    return qubo_terms(pairs, [str(bit) for bit in range(len(matrix))])


def _variables(labels: Collection[Hashable]) -> tuple[tuple[str, ...], dict[Hashable, int]]:
    """The names in order, and the bit of each label."""
    named = {str(label): label for label in labels}
    check_variables("energy", len(labels))
    if len(named) < len(labels):
        named = {repr(label): label for label in labels}  # 1 and "1" are two variables
    if len(named) < len(labels):
        raise QusannError("energy: two variables print alike; give them distinct names")
    names = ordered(named)
    return names, {named[name]: bit for bit, name in enumerate(names)}


def _weight(value: Any, owner: object) -> float:
    try:
        weight = math.nan if isinstance(value, np.complexfloating) else float(value)
    except (TypeError, ValueError, OverflowError):
        weight = math.nan
    if not math.isfinite(weight):
        raise QusannError(
            f"energy: the weight of {shorten(owner)} is {shorten(value)}; expected a finite number"
        )
    return weight


def _from_graph(graph: Any) -> Terms:
    names, bits = _variables(graph.nodes)
    check_size("energy", terms=len(graph.edges))
    edges: list[Pair] = []
    arcs: dict[tuple[int, int], float] = {}
    # As in a file, an edge given both ways counts once. A multigraph means its parallel edges.
    merge = graph.is_directed() and not graph.is_multigraph()
    loops = repeats = 0
    for u, v, value in graph.edges(data="weight", default=1):
        i, j, weight = bits[u], bits[v], _weight(value, (u, v))
        if i == j:
            loops += 1
        elif merge and (j, i) in arcs:
            if arcs[j, i] != weight:
                raise QusannError(
                    f"energy: edge {shorten((u, v))} weighs {weight} one way and {arcs[j, i]} "
                    "the other; expected an undirected graph, or equal weights"
                )
            repeats += 1
        else:
            arcs[i, j] = weight
            edges.append((i, j, weight))
    notes = ["edge directions ignored"] if graph.is_directed() else []
    if repeats:
        notes.append(f"{counted(repeats, 'repeated edge')} counted once")
    if loops:
        notes.append(f"{counted(loops, 'self-loop')} left out: no cut contains one")
    return cut_terms(edges, names, notes)


def _from_model(model: Any) -> tuple[str, GivenTerms] | None:
    vartype = getattr(model.vartype, "name", None)
    if vartype not in ("BINARY", "SPIN"):
        return None
    names, bits = _variables(model.variables)
    check_size("energy", terms=len(model.linear) + len(model.quadratic))
    pairs = [(bits[v], bits[v], _weight(bias, v)) for v, bias in model.linear.items()]
    pairs += [(bits[u], bits[v], _weight(bias, (u, v))) for (u, v), bias in model.quadratic.items()]
    kind, build = ("ising", ising_terms) if vartype == "SPIN" else ("qubo", qubo_terms)
    return kind, GivenTerms(build(pairs, names, offset=_weight(model.offset, "offset")))
