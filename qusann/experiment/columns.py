"""The columns of a result. Any other key of a row is a setting."""

from collections.abc import Mapping
from typing import Any

from qusann.version import VERSION

FORMAT_VERSION = 1

STATUS: dict[str, type] = {"format_version": int, "version": str, "status": str, "message": str}
RESULTS: dict[str, type] = {
    "qubits": int,
    "ops": int,
    "multiplexors": int,
    "walk_steps": int,
    "expanded_qubits": int,
    "expanded_ops": int,
    "cnots": int,
    "cnots_per_step": int,
    "toffolis": int,
    "rotations": int,
    "t_count": int,
    "logical_qubits": int,
    "gap": float,
    "gap_below_roundoff": bool,
    "fidelity": float,
    "success_probability": float,
    "min_energy": float,
    "classical_steps": int,
    "target_met": bool,
    "answer": str,
    "answer_energy": float,
    "answer_probability": float,
    "state_qubits": str,
    "first_state_qubit": int,
}
# How a stored run is recognized, and where a loaded one was found.
BOOKKEEPING = ("settings_id", "identity", "directory")


def is_setting(key: str) -> bool:
    return key not in STATUS and key not in RESULTS and key not in BOOKKEEPING


def make_row(values: Mapping[str, Any], message: str = "", status: str = "ok") -> dict[str, Any]:
    """Status, settings, and every result, with null for those that were not computed."""
    head = {"format_version": FORMAT_VERSION, "version": VERSION, "status": status}
    settings = {key: value for key, value in values.items() if is_setting(key)}
    return {**head, "message": message, **settings, **{key: values.get(key) for key in RESULTS}}
