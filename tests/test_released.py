"""What was released stays: the public names, the values in rows, and stored runs.

The rows and runs were written by each release itself. Never regenerate them; a later release
adds its own.
"""

import inspect
import json
from pathlib import Path

import pytest
import yaml
from shell import call, contents, released, result_in

import qusann
from qusann.config.request import flat
from qusann.experiment.columns import TABLES

DATA = Path(__file__).parent / "data"
RELEASES = ("0.1.0", "0.2.0", "0.3.0")
SLOW = (
    *("target_fidelity=0.99 energy=double_well", "hardware=", "energy=labs"),
    *("amplification_rounds=3", "walk=lean energy=double_well amp", "soft.wcnf amp"),
)


def pinned(name):
    return json.loads((DATA / "released" / f"{name}.json").read_text("utf-8"))


CASES = [
    pytest.param(
        case, row, id=f"{release}-{n}", marks=[pytest.mark.slow] * any(s in case for s in SLOW)
    )
    for release in RELEASES
    for n, (case, row) in enumerate(pinned(f"rows-{release}").items())
]
# Null in these rows, and filled by later releases.
FILLED = {"answer_objective", "answer_feasible"}
PARAMETERS = {
    "run": ["overrides", "config_dir", "settings"],
    "sweep": ["grid", "config_dir", "settings"],
    "load_runs": ["path"],
    "figures": ["source"],
    "growth": ["runs"],
    "PolynomialEnergy.polynomial": ["self", "state_bits"],
    "Run.table": ["self", "name"],
    "Run.to_qiskit": ["self"],
    "Run.save": ["self", "directory"],
    "Circuit.english": ["self", "max_mb"],
    "Circuit.picture": ["self", "max_mb"],
    "Circuit.qasm": ["self", "max_mb", "version"],
    "Circuit.to_qiskit": ["self"],
    "Energy.table": ["self", "state_bits"],
    "Neighborhood.neighbors": ["self", "state", "state_bits"],
    "Schedule.place": ["self", "energies"],
    "Solver.solve": ["self", "polynomial", "state_bits", "target", "seed"],
}
# What a search chooses may improve. These follow from the problem, or from what was asked.
SETTLED = ("status", "energy", "energy.sha256", "walk", "method", "hardware", "solver")
SETTLED_IF_PROVED = ("answer_energy", "answer_objective", "answer_feasible", "optimum_proved")
MEASURED = ("solver_seconds", "solver_processor")


def assert_keeps(row, released):
    for key, value in released.items():
        if value is None and key in FILLED:
            continue
        inexact = isinstance(value, float | list)
        assert row[key] == (pytest.approx(value, rel=1e-7, abs=1e-12) if inexact else value), key


@pytest.mark.parametrize(("name", "released"), PARAMETERS.items())
def test_a_released_function_keeps_its_parameters(name, released):
    first, *rest = name.split(".")
    assert first in qusann.__all__
    function = getattr(getattr(qusann, first), *rest) if rest else getattr(qusann, first)
    parameters = list(inspect.signature(function).parameters.values())
    assert [each.name for each in parameters[: len(released)]] == released
    assert all(each.default is not each.empty for each in parameters[len(released) :])


def test_the_released_attributes_stay():
    run = qusann.run()
    assert issubclass(qusann.QusannError, ValueError)
    assert isinstance(run, qusann.Run)
    assert isinstance(run.circuit, qusann.Circuit)
    assert (run.circuit.qubits, run.circuit.ops) == (run.row["qubits"], run.row["ops"])
    assert list(run.expanded.state_register) == [3, 4, 5]
    assert qusann.__version__ == run.row["version"]


@pytest.mark.parametrize(("overrides", "released"), CASES)
def test_a_released_row_keeps_its_values(overrides, released, monkeypatch):
    monkeypatch.chdir(DATA / "problems")
    assert_keeps(qusann.run(*overrides.split()).row, released)


@pytest.mark.slow
@pytest.mark.parametrize("overrides", pinned("chosen-0.3.0"))
def test_a_chosen_circuit_keeps_the_released_keys_and_optimum(overrides, monkeypatch):
    monkeypatch.chdir(DATA / "problems")
    released, row = pinned("chosen-0.3.0")[overrides], qusann.run(*overrides.split()).row
    assert not released.keys() - row.keys()
    # 0.2.0 had this key, which 0.3.0 lost where plain Grover search won.
    assert "method.pace_found" in row
    settled = SETTLED + SETTLED_IF_PROVED * bool(released["optimum_proved"])
    assert_keeps(row, {key: released[key] for key in settled if key in released})
    for key in ("t_count_to_solution", "seconds_to_solution", "quantum_slowdown", *MEASURED):
        assert (row[key] is None) == (released[key] is None), key


@pytest.mark.slow
def test_a_solver_written_for_0_3_0_is_raced(monkeypatch):
    class Lucky:
        def solve(self, polynomial, state_bits, target, seed):
            return [seed >> bit & 1 for bit in range(state_bits)]

    monkeypatch.chdir(DATA / "problems")
    settings = "energy=model energy.path=knapsack.lp walk=coin method=adiabatic method.steps=2"
    run = qusann.run(*settings.split(), "solver.max_seconds=1", solver=Lucky())
    released = pinned("solver-0.3.0")
    # The hash is of the file that holds the class, and the name of its module is in its target.
    changing = (*MEASURED, "solver.source_hash", "solver._target_")
    assert_keeps(run.row, {k: v for k, v in released["row"].items() if k not in changing})
    assert all(run.row[key] for key in MEASURED)
    assert list(run.table("solvers"))[: len(released["solvers"])] == released["solvers"]


@pytest.mark.slow
def test_a_sweep_in_processes_keeps_its_rows():
    table = qusann.sweep(energy=lambda x: abs(x - 5), probe_bits=[2, 3], processes=2)
    assert list(table)[:4] == ["probe_bits", "status", "qubits", "ops"]
    assert table["cnots"].tolist() == [164016, 382416]
    assert table["fidelity"].tolist() == pytest.approx([0.9212698816186774, 0.9990568990029443])


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_table_keeps_its_columns(release):
    for path in (DATA / "released" / release).rglob("*.csv"):
        if path.stem != "results":
            header = tuple(path.read_text("utf-8").splitlines()[0].split(","))
            assert TABLES[path.stem][: len(header)] == header


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize("source", ["--config-path conf experiment=race", "--rerun run"])
def test_configs_of_0_3_0_take_every_key_of_today(source):
    for name in ("conf", "run", "g.txt"):
        released(name, "0.3.0")
    shown = call(*source.split(), "--cfg", "job").succeeded().out
    today = call("experiment=race", "--cfg", "job").succeeded().out
    copied, current = (dict(flat(yaml.safe_load(text))) for text in (shown, today))
    assert not {key for key in current.keys() - copied.keys() if not key.startswith("energy.")}


@pytest.mark.slow
@pytest.mark.usefixtures("here")
@pytest.mark.parametrize(
    "source",
    [
        "--config-path conf experiment=race energy=maxcut energy.path=g.txt solver.max_seconds=1",
        "--config-path run/.hydra",
        "--rerun run",
    ],
)
def test_a_race_runs_from_configs_of_0_3_0(source):
    for name in ("conf", "run", "g.txt"):
        released(name, "0.3.0")
    call(*source.split(), "hydra.run.dir=again", "output.report=false").succeeded()
    row = result_in("again")
    assert (row["solver"], row["answer_objective"], row["optimum_proved"]) == ("best", 3, True)
    assert row["quantum_slowdown"] > 0


@pytest.mark.usefixtures("here")
def test_a_sweep_of_0_3_0_resumes():
    released("knapsack.lp", "0.3.0")
    finished = contents(released("sweep", "0.3.0") / "2")
    outcome = call(
        *("-m", "energy=model", "energy.path=knapsack.lp", "walk=select", "walk.workspace=narrow"),
        *("method=adiabatic", "method.steps=3", "expansion=lookup", "hardware=superconducting"),
        *("amplification_rounds=0,1", "output.circuits=false", "output.report=false"),
        "hydra.sweep.dir=sweep",
    )
    assert outcome.err.count("already done by qusann 0.3.0") == 2
    assert contents("sweep/2") == finished


@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_run_opens_whole(release):
    folder = DATA / "released" / release
    runs = qusann.load_runs(folder).set_index("directory")
    stored = sorted(folder.rglob("result.json"))
    assert len(runs) == len(stored) > 3
    for path in stored:
        loaded = runs.loc[path.parent.relative_to(folder).as_posix()]
        for key, value in json.loads(path.read_text("utf-8")).items():
            kept = tuple(value) if isinstance(value, list) else value
            assert value is None or loaded[key] == kept, key
    assert qusann.figures(folder / "run")


@pytest.mark.slow
@pytest.mark.usefixtures("here")
def test_the_runs_of_0_3_0_have_pages():
    for name in ("run", "large", "model", "sweep"):
        call(released(name, "0.3.0"), "--html", f"{name}.html", command="qusann-report").succeeded()
        assert "<img" in Path(f"{name}.html").read_text("utf-8")
