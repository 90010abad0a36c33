"""Every option of every group, every kind of bad value, and when a run simulates."""

import hashlib
from importlib import resources
from pathlib import Path

import pytest

import qusann

PROBLEMS = Path(__file__).parents[1] / "data" / "problems"
NEEDS = {
    "energy=function": {"energy.function": "math.sqrt"},
    "energy=ising": {"energy.path": PROBLEMS / "triangle.coo"},
    "energy=maxcut": {"energy.path": PROBLEMS / "pentagon.col"},
    "energy=model": {"energy.path": PROBLEMS / "knapsack.lp"},
    "energy=polynomial": {"energy.path": PROBLEMS / "cubic_terms.txt", "energy.vartype": "spin"},
    "neighborhood=exchange": {"neighborhood.ones": 1},
    "neighborhood=feasible": {"energy": "model", "energy.path": PROBLEMS / "knapsack.lp"},
    "walk=select": {"energy": "sk"},
    "method=zeno": {"method.steps": 8},
    "energy=qubo": {"energy.path": PROBLEMS / "three.qubo"},
    "energy=sat": {"energy.path": PROBLEMS / "four.cnf"},
    "energy=table": {"energy.values": [3, 1, 0, 2]},
    "schedule=explicit": {"schedule.betas": [0, 1]},
}
TOP_LEVEL = [
    *("prefix", "basis", "state_bits", "probe_bits", "pe_steps", "grover_depth", "simulate"),
    *("target_fidelity", "tuning.max_seconds", "cost.error", "cost.t_per_toffoli"),
    *("output.circuits", "output.max_file_mb", "output.report", "output.qasm", "objective"),
    *("target_success", "sampling.max_seconds", "sampling.seed"),
    *("encoding", "target_state", "solver.cores"),
]
OPTIONS = sorted(
    f"{group}={file.name.removesuffix('.yaml')}"
    for group in ("energy", "neighborhood", "schedule", "walk", "method", "expansion")
    for file in (resources.files("qusann.conf") / group).iterdir()
)


@pytest.mark.slow
@pytest.mark.parametrize("option", OPTIONS)
def test_every_option_runs(option):
    row = qusann.run(option, NEEDS.get(option, {}), grover_depth=1).row
    group, name = option.split("=")
    assert row[group] == ("line" if name == "auto" else name)
    assert 0 < row["fidelity"] <= 1
    assert (row["cnots"] is None) == (option == "expansion=none")


@pytest.mark.parametrize("option", OPTIONS)
def test_every_key_refuses_what_is_no_value_for_it(option):
    given = (option, NEEDS.get(option, {}), {"simulate": False})
    group = option.partition("=")[0]
    row = qusann.run(*given).row
    # The keys outside the groups are tried with one option.
    keys = [k for k in row if k.startswith(f"{group}.")] + TOP_LEVEL * (option == "walk=paper")
    for key in keys:
        for value in (float("nan"), float("inf"), [["x"]]):
            with pytest.raises(qusann.QusannError, match=key):
                qusann.run(*given, {key: value})
    with pytest.raises(qusann.QusannError, match=f"unknown key {group}.nope"):
        qusann.run(*given, f"+{group}.nope=1")


@pytest.mark.parametrize("value", ["0", "-1", "2.5", "1e300", "1000000", "true", "abc", "''"])
@pytest.mark.parametrize(
    "key",
    [
        *("state_bits", "probe_bits", "pe_steps", "grover_depth"),
        *("schedule.num_betas", "expansion.bit_precision"),
    ],
)
def test_counts_are_whole_and_within_limits(key, value):
    with pytest.raises(qusann.QusannError, match=f"^{key} must be a whole number.{{,60}}$"):
        qusann.run(f"{key}={value}")


@pytest.mark.parametrize("prefix", ["../x", "/x", "a\\b", "c:x", "", "..", "a\nb", "x" * 300])
def test_a_prefix_stays_in_the_run_directory(prefix):
    with pytest.raises(qusann.QusannError, match=r"^prefix must be a plain file name"):
        qusann.run(prefix=prefix)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("schedule.delta_beta=0", "schedule.delta_beta must be a finite number above 0"),
        ("schedule=explicit schedule.betas=[1,2]", "schedule.betas must start at 0"),
        ("schedule=explicit schedule.betas=[0,2,1]", "1 follows 2"),
        ("neighborhood.upper_bound=2", "upper_bound must be at least 3"),
        ("energy=table energy.values=[1,2,3]", "a power of two"),
        ("energy=table energy.values=[1,2] state_bits=3", "leave it out or set it to 1"),
        ("energy=maxcut", "energy.path is missing"),
        ("simulate=maybe", "simulate must be auto, true or false"),
        ("basis=cnot expansion=none", "needs expansion=exact"),
        ("output=3", "set output.circuits"),
        ("output.max_file_mb=0", "output.max_file_mb must be"),
        ("target_fidelity=1", "target_fidelity must be above 0 and below 1"),
        ("target_fidelity=0.9 simulate=false", "needs a simulation"),
        ("target_fidelity=0.9 energy=sk state_bits=30 walk=coin", "needs a simulation"),
        ("simulate=true probe_bits=40", "simulate=true is refused: it would need about"),
        ("state_bits=12 schedule.num_betas=1000", "at most 4 betas"),
        ("walk=coin neighborhood=complete", "walk=paper and walk=lean take any"),
    ],
)
def test_refusals_say_what_would_do(line, expected):
    with pytest.raises(qusann.QusannError, match=expected):
        qusann.run(line.split())


def test_auto_leaves_nulls_and_says_why():
    row = qusann.run(probe_bits=30, pe_steps=20, grover_depth=30).row
    assert row["walk_steps"] == 3 * (3**30 - 1) * 2 * 20 * (2**30 - 1)
    assert row["fidelity"] is row["success_probability"] is row["classical_steps"] is None
    assert row["message"].startswith("Not simulated: it would need about")


def test_auto_offers_simulate_true_where_that_would_work():
    row = qusann.run(grover_depth=12).row
    assert row["fidelity"] is None
    assert "simulate=true does it anyway" in row["message"]


def test_an_unreachable_target_ends_with_the_best_found():
    coarse = ("expansion=oracular", "expansion.bit_precision=3", "tuning.max_seconds=0.2")
    row = qusann.run(*coarse, target_fidelity=0.999).row
    assert (row["status"], row["target_met"]) == ("ok", False)
    assert row["fidelity"] < 0.999
    assert "not reached within tuning.max_seconds=0.2" in row["message"]


def test_a_problem_file_sets_the_size_and_is_recorded_by_its_hash(monkeypatch):
    monkeypatch.chdir(PROBLEMS)
    row = qusann.run("energy=maxcut", "energy.path=pentagon.col", simulate=False).row
    assert (row["state_bits"], row["neighborhood"]) == (5, "hypercube")
    assert row["energy.path"] == "pentagon.col"
    assert row["energy.sha256"] == hashlib.sha256(Path("pentagon.col").read_bytes()).hexdigest()
