"""Energies read from a user's file. Each reads it once, when first asked."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from qusann.errors import QusannError, check_positive
from qusann.problem.files import kinds
from qusann.problem.files.arrays import check_length, finite_array
from qusann.problem.files.building import check_state_bits
from qusann.problem.files.clauses import read_clauses
from qusann.problem.files.graphs import read_graph
from qusann.problem.files.model_files import read_model
from qusann.problem.files.numpy_files import read_npy_table
from qusann.problem.files.polynomials import read_polynomial
from qusann.problem.files.quadratic import Convention, read_quadratic
from qusann.problem.files.reading import Layout
from qusann.problem.files.tables import Contents, read_table
from qusann.problem.files.tally import code_page_notes
from qusann.problem.formulas import Formula
from qusann.problem.models import ModelInBits
from qusann.problem.terms import Terms, spelt


@dataclass(frozen=True)
class _File:
    path: Path | None = None

    def __post_init__(self) -> None:
        if self.path is None:
            raise QusannError("energy.path is missing; give the problem as energy.path=FILE")


class _TermFile(_File):
    def _read(self, path: Path) -> Terms:
        raise NotImplementedError

    @cached_property
    def _terms(self) -> Terms:
        terms = self._read(path := Path(self.path or ""))
        if notes := code_page_notes(path, terms):
            return replace(terms, notes=(*terms.notes, *notes))
        return terms

    @property
    def state_bits(self) -> int:
        return len(self._terms.names)

    def terms(self, state_bits: int) -> Terms:
        check_state_bits(state_bits, self.state_bits)
        return self._terms


@dataclass(frozen=True)
class MaxCut(_TermFile):
    """E = -(the weight of the cut), for the graph in a file."""

    format: Literal["edges", "matrix", "adjlist", "multiline_adjlist"] | None = None
    header: bool | None = None
    instance: int | str | None = None
    weight: str | None = None

    def _read(self, path: Path) -> Terms:
        return read_graph(path, Layout(self.format, self.header, self.instance), self.weight)


@dataclass(frozen=True)
class _QuadraticFile(_TermFile):
    maximize: bool = False
    off_diagonal: Literal["once", "twice"] | None = None
    instance: int | str | None = None
    format: Literal["terms", "matrix"] | None = None
    header: bool | None = None

    def _read(self, path: Path) -> Terms:
        twice = None if self.off_diagonal is None else self.off_diagonal == "twice"
        convention = Convention(isinstance(self, Ising), self.maximize, twice)
        terms = read_quadratic(path, convention, Layout(self.format, self.header, self.instance))
        return replace(terms, maximized="objective") if self.maximize else terms


class Qubo(_QuadraticFile):
    """E = sum of w x_i x_j with x in {0, 1}; -E to maximize."""


class Ising(_QuadraticFile):
    """E = sum of J s_i s_j + sum of h s_i with s in {-1, +1}; -E to maximize."""


@dataclass(frozen=True)
class Polynomial(_TermFile):
    """E = sum of w v_i v_j v_k ..., over bits or spins, from lines or a printed dict."""

    vartype: Literal["binary", "spin"] | None = None
    maximize: bool = False
    header: bool | None = None

    def _read(self, path: Path) -> Terms:
        terms = read_polynomial(path, self.vartype, self.maximize, self.header)
        return replace(terms, maximized="objective") if self.maximize else terms


@dataclass(frozen=True)
class Model(_File):
    """A model with constraints. `Problem` makes an energy of it, with this `penalty`."""

    penalty: float | Literal["auto"] | None = None
    relative_penalty: bool = False
    step: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.penalty is not None and self.penalty != "auto":
            check_positive("energy.penalty", self.penalty)
        if self.step is not None:
            check_positive("energy.step", self.step)

    @cached_property
    def _model(self) -> ModelInBits:
        model = read_model(path := Path(self.path or ""), self.step)
        model.notes += code_page_notes(path, Terms((), tuple(model.names), notes=(*model.notes,)))
        return model

    def in_bits(self) -> ModelInBits:
        return self._model


@dataclass(frozen=True)
class Sat(_TermFile):
    """E = the weight of the unsatisfied clauses of a CNF or WCNF file."""

    @cached_property
    def _contents(self) -> tuple[Formula, Terms]:
        kinds.kind_of(path := Path(self.path or ""), "sat")
        return read_clauses(path)

    def _read(self, path: Path) -> Terms:
        return self._contents[1]

    def formula(self, state_bits: int) -> Formula:
        return self._contents[0]


@dataclass(frozen=True)
class Table:
    """E(x) = entry x of `values`, or of a CSV, text or .npy file."""

    values: tuple[float, ...] | None = None
    path: Path | None = None
    column: int | str | None = None

    def __post_init__(self) -> None:
        if (self.values is None) == (self.path is None):
            raise QusannError(
                "energy=table takes exactly one of energy.values=[...] and energy.path=FILE"
            )
        if self.values is not None:
            if self.column is not None:
                raise QusannError("energy.column goes with energy.path, not with energy.values")
            check_length("energy.values", len(self.values))
            finite_array("energy.values", self.values)

    @cached_property
    def _contents(self) -> Contents:
        if self.path is None:
            return Contents(finite_array("energy.values", self.values or ()))
        if kinds.kind_of(Path(self.path), "table") is None:
            return read_table(Path(self.path), self.column)
        if self.column is not None:
            raise QusannError("energy.column goes with a CSV or text file, not with .npy")
        return Contents(read_npy_table(Path(self.path)))

    @property
    def state_bits(self) -> int:
        return len(self._contents.energies).bit_length() - 1

    @property
    def notes(self) -> tuple[str, ...]:
        return self._contents.notes

    def table(self, state_bits: int) -> NDArray[np.float64]:
        check_state_bits(state_bits, self.state_bits)
        return self._contents.energies.copy()

    def answer_columns(self, state: int) -> dict[str, Any]:
        _, _, names, labels = self._contents
        bits = f" ({spelt(state, names, labels)})" if names else ""
        return {"answer": f"x={state}{bits}"}
