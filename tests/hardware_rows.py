"""A hardware, and rows of given logical counts for it to price."""

import importlib.util
from collections import namedtuple

import pytest

from qusann.config.costing import Cost
from qusann.experiment.columns import make_row
from qusann.experiment.prices import priced
from qusann.hardware.surface_code import SurfaceCodeHardware

needs_qdk = pytest.mark.skipif(not importlib.util.find_spec("qdk"), reason="needs qdk")
PHYSICAL = ("physical_qubits", "code_distance", "runtime_seconds")
Price = namedtuple("Price", "columns notes frontier")
COST = {"error": 1e-3, "t_per_toffoli": 4, "rotation_slope": 0.53, "rotation_offset": 4.86}


def hardware(**changes):
    times = {"gate_ns": 50, "measurement_ns": 100, "classical_step_ns": 20}
    errors = {"error_rate": 1e-3, "error_budget": 1e-3}
    return SurfaceCodeHardware(**{**times, **errors, "minimize": "time", **changes})


def row_of(qubits=100, toffolis=0, rotations=0, t_gates=0, **more):
    t_count = t_gates + 4 * toffolis + rotations * Cost(**COST).t_per_rotation(rotations)
    counts = {"logical_qubits": qubits, "toffolis": toffolis, "rotations": rotations}
    counts |= {"measured_toffolis": toffolis, "rotation_depth": rotations}
    cost = {f"cost.{key}": value for key, value in COST.items()}
    return make_row({"state_bits": 3, "t_count": t_count, **counts, **cost, **more})


def price(row, machine=None, cores=1, **changes):
    """The columns that are not null, the notes, and the frontier."""
    columns, notes, points = priced(row, machine or hardware(**changes), cores)
    known = {key: value for key, value in columns.items() if value is not None}
    return Price(known, notes, tuple(points()) if points else ())


def physical(columns):
    return tuple(columns[key] for key in PHYSICAL)


def counts_of(row):
    """QDK's `LogicalCounts` for a row of `row_of`."""
    toffolis, rotations = row["toffolis"], row["rotations"]
    return {
        "numQubits": row["logical_qubits"],
        "cczCount": row["measured_toffolis"],
        "tCount": row["t_count"] - row_of(1, toffolis, rotations)["t_count"],
        "rotationCount": rotations,
        "rotationDepth": row["rotation_depth"],
        "measurementCount": toffolis - row["measured_toffolis"] + 3,
    }
