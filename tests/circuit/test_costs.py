"""The arithmetic of the cost columns, and the cost by component."""

import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import qusann
from qusann.choosing.costs import stages_of
from qusann.circuit.blocks import (
    BlockCircuit,
    Gate,
    Multiplexor,
    Oracle,
    Relabel,
    Repeat,
    Rotations,
    ancilla,
    around,
    flip,
    one_qubit,
    sequence,
)
from qusann.circuit.conjunction import conjoin
from qusann.circuit.counts import count
from qusann.config.costing import Cost, Exact
from qusann.report.parts import cost_by_part
from qusann.storage.ownership import own_files
from qusann.storage.tables import RunTables

RELEASED = Path(__file__).parents[1] / "data" / "released"
OPTIONS = SimpleNamespace(expansion=Exact(), basis="native")
SELECT = "walk=select energy=sk energy.couplings=sign method=adiabatic method.steps=5"


def test_every_column_of_a_circuit_counted_by_hand():
    masked = around(conjoin(ancilla(0), 0, 1), flip(2, ancilla(0)))
    turns = [one_qubit("ROTZ", 0, angle) for angle in (45, -135, 90, 10, 10, 45.000001)]
    turn = Multiplexor(2, (0,), np.array([10.0, 0.0]))
    root = sequence(Repeat(masked, 3), flip(2, 0, 1), flip(3, 0, 1, 2), *turns, turn)
    circuit = BlockCircuit(root, 4, steps=(flip(1, 0), masked, flip(0)))
    # Each of 5 rotations takes ceil(2 log2(5 / 0.01) + 1.5) = 20 T gates.
    assert stages_of(circuit, OPTIONS).columns(Cost(0.01, 7, 2.0, 1.5)) == {
        "qubits": 5,
        "ops": 9 + 2 + 6 + 1,
        "multiplexors": 1,
        "expanded_qubits": 5,
        "expanded_ops": 9 + 2 + 6 + 4,
        "cnots": 3 * 7 + 6 + 12 + 2,
        "cnots_per_step": 7,
        "toffolis": 6 + 1 + 3,
        "rotations": 5,
        "t_count": 2 + 5 * 20 + 7 * 10,
        "measured_toffolis": 3 + 1 + 2,
        "measured_t_count": 2 + 5 * 20 + 7 * 6,
        "toffoli_depth": 10,
        "rotation_depth": 5,
        "reaction_depth": 8,
        "logical_qubits": 6,
    }


@pytest.mark.parametrize(
    ("angle", "grade"),
    [
        (45, "t"),
        (-315, "t"),
        (45 + 1e-13, "t"),
        (270, "clifford"),
        (45 + 1e-9, "rotation"),
        (22.5, "rotation"),
    ],
)
def test_a_run_of_turns_is_graded_as_single_turns_are(angle, grade):
    run = Rotations(0, (), np.zeros(1, np.int32), np.array([angle], float))
    assert count(run).of_grade(grade) == count(one_qubit("ROTY", 0, angle)).of_grade(grade) == 1


def test_only_an_and_of_two_is_undone_for_free():
    three = replace(flip(3, 0, 1, 2), clean=True)
    counts = count(sequence(three, three, flip(2, 0, 1), flip(2, 0, 1)))
    assert (counts.toffolis, counts.measured_toffolis) == (2, 2)
    moved = count(Relabel(around(conjoin(2, 0, 1)), {2: ancilla(4)}))
    assert (moved.toffolis, moved.measured_toffolis, moved.ancillas) == (2, 1, 5)


def test_an_oracle_is_a_not_for_each_mark_and_a_turn_about_any_axis_is_a_rotation():
    assert count(Oracle(2, (0, 1), np.array([True, False, True, True]))).toffolis == 3
    assert count(Gate("ROTN", (0,), (90.0, 90.0, 0.0))).of_grade("rotation") == 1


def toffolis(settings):
    run = qusann.run(settings.split(), simulate=False)
    costs = cost_by_part(run.table("counts"))
    assert {kind: each.total() for kind, each in costs.items()} == {
        kind: run.row[kind.lower()] for kind in costs
    }
    return costs["Toffolis"], run.table("counts")


@pytest.mark.parametrize(("workspace", "decodings"), [("wide", 2), ("narrow", 4)])
def test_the_select_walks_components_are_those_of_its_construction(workspace, decodings):
    found, table = toffolis(f"{SELECT} state_bits=32 expansion=lookup walk.workspace={workspace}")
    half_steps = 10
    # Each variable is swapped out and back, and the held one is flipped.
    assert found["flip"] == half_steps * (2 * 32 + 1)
    assert found["choosing the move"] == half_steps * decodings * 31
    # A sign on the move's 5 bits, whether to move, and the coin.
    assert found["reflection"] == half_steps * (2 * 7 - 5)
    assert 28 <= found["change of energy"] / (half_steps * decodings) <= 36
    assert min(found["angle lookup"], found["coin"]) > 0
    assert len(found) == 6
    assert set(table["part"]) == {"embedding", "reflections", "preparation", "phase gradient"}
    assert not table.drop(columns="count").duplicated().any()


@pytest.mark.parametrize(
    ("settings", "within"),
    [
        ("walk=paper", {"embedding", "swap"}),
        ("walk=lean expansion=lookup", {"embedding", "angle lookup"}),
        ("walk=coin", {"choosing the move", "coin", "flip"}),
        (
            "walk=coin energy=sk walk.construction=arithmetic walk.weight_bits=2 expansion=lookup",
            {"choosing the move", "change of energy", "angle lookup", "coin", "flip"},
        ),
    ],
)
def test_the_other_walks_components(settings, within):
    _, table = toffolis(settings)
    assert set(table.query("part == 'embedding'")["component"]) == within
    assert set(table.query("part == 'reflections'")["component"]) == {"reflection"}


def test_another_part_is_one_component_whatever_it_borrows():
    marking = sequence(sequence(flip(0), component="change of energy"), flip(0), part="marking")
    rows = stages_of(BlockCircuit(sequence(marking, flip(1)), 2), OPTIONS).table()
    assert rows[:2] == [
        ("generated", "circuit", "SIGX", 0, "clifford", 1, "circuit"),
        ("generated", "marking", "SIGX", 0, "clifford", 2, "marking"),
    ]


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_stored_table_without_components_is_ours_and_goes_by_part(release, tmp_path):
    folder = shutil.copytree(RELEASED / release / "run", tmp_path / "run")
    tables = RunTables.read(folder)
    assert "component" not in tables.counts
    assert cost_by_part(tables.counts)["CNOTs"].total() == tables.row["cnots"]
    assert cost_by_part(tables.counts)["CNOTs"]["embedding"] > 0
    assert "counts.csv" in own_files(folder, {})
    (folder / "counts.csv").write_bytes(b"stage,part,gate,controls,grade\r\n")
    assert "counts.csv" not in own_files(folder, {})
