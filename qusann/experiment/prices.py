"""The columns of a row that depend only on the two machines: the hardware and the solver's cores.

A run and `reprice` both come through here, so they agree.
"""

import math
import re
from collections.abc import Mapping
from typing import Any

from qusann.hardware import surface_code
from qusann.hardware.error_budget import Odds
from qusann.hardware.model import Logical, t_per_rotation
from qusann.hardware.surface_code import Hardware, Physical
from qusann.repeats import CONFIDENCE
from qusann.words import Caution

Row = Mapping[str, Any]

PRICED = (
    *("physical_qubits", "code_distance", "runtime_seconds", "seconds_to_solution"),
    *("seconds_to_solution_low", "classical_seconds_to_solution", "quantum_slowdown"),
)
_COST_MODEL = ("cost.error", "cost.rotation_slope", "cost.rotation_offset")
# What `logical_counts` cannot do without.
COUNTS = (
    *("logical_qubits", "toffolis", "measured_toffolis", "t_count", "rotations", "rotation_depth"),
    *("state_bits", "cost.t_per_toffoli", *_COST_MODEL),
)

_SOLVER_TIMES = ("solver_seconds", "solver_seconds_low", "solver_seconds_high")
_MODELLED = "The solver's time on several cores is modelled"
_UNRACED = "solver.cores applies only to a solver that is timed; set solver=best"
NO_RUN_TIME = "No solver_seconds on several cores: the time of one run of the solver is not stored"
_STARTS = "|".join(map(re.escape, (*surface_code.NOTE_STARTS, _MODELLED, _UNRACED, NO_RUN_TIME)))
# A sentence ends at a point that no digit or letter follows.
_OWN_NOTE = re.compile(rf"(?:^|(?<=\. ))(?:{_STARTS}).*?\.(?: |$)")


def logical_counts(row: Row) -> Logical | None:
    """The circuit in the Toffoli basis, with clean ANDs undone by measurement."""
    if row.get("measured_toffolis") is None:
        return None
    toffolis, rotations = row["toffolis"], row["rotations"]
    # A stored row has the T gates of the circuit itself only as a part of t_count.
    synthesized = rotations * t_per_rotation(rotations, *(row[key] for key in _COST_MODEL))
    return Logical(
        qubits=row["logical_qubits"],
        toffolis=row["measured_toffolis"],
        t_gates=max(0, row["t_count"] - row["cost.t_per_toffoli"] * toffolis - synthesized),
        rotations=rotations,
        rotation_depth=row["rotation_depth"],
        measurements=toffolis - row["measured_toffolis"] + row["state_bits"],
        reaction_depth=row.get("reaction_depth"),
    )


def _odds(row: Row) -> Odds | None:
    confidence = row.get("target_success") or CONFIDENCE
    if row.get("repeats") is not None:
        return Odds(row["repeats"], confidence, row.get("success_probability"))
    if row.get("repeats_low") is not None:
        return Odds(row["repeats_low"], confidence, is_floor=True)
    return None


def _on_cores(row: Row, cores: int) -> tuple[dict[str, Any], list[str]]:
    """Independent restarts share the time, which cannot fall below that of one run.

    The interval keeps its ratios to the time.
    """
    before = row.get("solver_seconds")
    if (alone := row.get("solver_one_core_seconds") or before) is None:
        return {}, [_UNRACED] if cores > 1 and row.get("solver") in (None, "none") else []
    columns, notes = {"solver_one_core_seconds": alone, "solver_seconds": alone}, list[str]()
    if cores > 1:
        if (run := row.get("solver_run_seconds")) is None:
            return columns | dict.fromkeys(_SOLVER_TIMES), [NO_RUN_TIME]
        columns["solver_seconds"] = min(alone, max(alone / cores, run))
        limit = ", and cannot fall below the time of one run" * (run >= alone / cores)
        notes.append(Caution(f"{_MODELLED} as independent restarts{limit}"))
    for key in _SOLVER_TIMES[1:]:
        if before and (end := row.get(key)) is not None:
            columns[key] = end * (columns["solver_seconds"] / before)
    return columns, notes


def priced(row: Row, hardware: Hardware, cores: int) -> Physical:
    """Every such column, with null for those that are not known. `row` may be priced already."""
    steps = row.get("classical_steps_to_solution")
    physical = hardware.price(logical_counts(row), _odds(row), steps)
    solver, notes = _on_cores(row, cores)
    columns = dict.fromkeys(PRICED) | physical.columns | solver
    quantum, classical = columns["seconds_to_solution"], columns.get("solver_seconds")
    if quantum is not None and classical and math.isfinite(quantum / classical):
        columns["quantum_slowdown"] = quantum / classical
    return Physical(columns, physical.notes + notes, physical.frontier)


def without_prices(message: str) -> str:
    """A row's message without the notes of `priced`."""
    return _OWN_NOTE.sub("", message).rstrip()
