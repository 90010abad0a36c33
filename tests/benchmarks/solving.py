"""Whole commands on public files: experiment=best on each, and experiment=race on a dozen.

The files are those of tests/README.md. Times are of the whole command, start-up included.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import heading, main, show

from qusann.words import about, rough_duration

sys.path.append(str(Path(__file__).parents[1]))
from public_files import FOLDER

ELSEWHERE = {
    "g05_60.0": ("more/problems/graph/g05_60.0", "energy=maxcut", -536),
    "G1": ("problems/graph/G1.txt", "energy=maxcut", -11624),
    "G11": ("problems/graph/G11.txt", "energy=maxcut", -564),
    "uf20-01.cnf": ("problems/cnf/uf20-01.cnf", "energy=sat", 0),
    "par8-1-c.cnf": ("problems/cnf/par8-1-c.cnf", "energy=sat", 0),
}
RACED = [
    *("uf20-01.cnf", "karate.lp.xz", "ms_04_050_001.qs.xz", "g05_60.0", "par8-1-c.cnf"),
    *("sloane_1dc_64.lp.xz", "g05_80.0", "es60fst01.qs.xz", "C125-9.qs.xz"),
    *("sloane_1zc_128.qs.xz", "G1", "G11"),
]


# Of a race, unless the word "full" asks for the defaults.
BUDGETS = [] if "full" in sys.argv else ["sampling.max_seconds=10", "solver.max_seconds=8"]


def listed():
    """Each file's path, reader and optimum, from the folder's own table."""
    table = (FOLDER / "benchmarks" / "SOURCES.md").read_text("utf-8")
    rows = re.findall(r"^\| `(\S+)` \|[^|]*\| `(energy=\w+)`[^|]*\|[^|]*\| (-?\d+) \|", table, re.M)
    return {name: (f"benchmarks/{name}", kind, int(least)) for name, kind, least in rows}


def command(experiment, path, *settings):
    """The seconds, CPU seconds, peak megabytes and row."""
    with tempfile.TemporaryDirectory() as folder:
        words = [f"experiment={experiment}", *settings, f"energy.path='{FOLDER / path}'"]
        start = time.perf_counter()
        child = subprocess.Popen(
            [sys.executable, "-m", "qusann", *words, f"hydra.run.dir={folder}"],
            stdout=subprocess.DEVNULL,
        )
        usage = os.wait4(child.pid, 0)[2]
        seconds = time.perf_counter() - start
        row = json.loads(Path(folder, "result.json").read_text("utf-8"))
    return seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, row


def chosen(files):
    named = [word for word in sys.argv[1:] if word in files]
    return {name: files[name] for name in named} or files


def best():
    heading(
        *("file", "bits", "optimum", "found", "walk steps", "T gates", "Metropolis steps"),
        *("rests on", "seconds", "CPU seconds", "peak MB"),
    )
    files = listed() | {name: ELSEWHERE[name] for name in ("G1", "G11", "uf20-01.cnf")}
    for name, (path, kind, least) in chosen(files).items():
        *spent, row = command("best", path, kind)
        costs = ("steps_to_solution", "t_count_to_solution", "classical_steps_to_solution")
        basis = row["estimate_basis"] or row["evidence"]
        if basis == "annealing":
            basis = f"{row['sampled_successes']:,} runs"
        basis += ", sharp" * ("sharp" in row["message"])
        found = f"{row['answer_energy']:g}"
        show(
            name,
            row["state_bits"],
            least,
            found,
            *(about(row[k]) if row[k] is not None else "-" for k in costs),
            basis,
            *spent,
        )


def race():
    heading(
        *("file", "bits", "energy", "T gates", "logical qubits", "physical qubits", "quantum"),
        *("basis", "classical", "solver", "quantum / classical"),
    )
    files = listed() | ELSEWHERE
    for name, (path, kind, _) in chosen({name: files[name] for name in RACED}).items():
        row = command("race", path, kind, *BUDGETS)[-1]
        proved = " (proved)" * row["optimum_proved"]
        seconds, solver = row["solver_seconds"], row["solver_name"]
        over, end = ("over ", "_low") if row["estimate_basis"] == "floor" else ("", "")
        quantum = row[f"seconds_to_solution{end}"]
        show(
            *(name, row["state_bits"], f"{row['success_energy']:g}{proved}"),
            *(over + about(row[f"t_count_to_solution{end}"]), row["logical_qubits"]),
            *(about(row["physical_qubits"]), over + rough_duration(quantum)),
            row["estimate_basis"] or row["evidence"],
            *((rough_duration(seconds), solver) if seconds else ("missed", "-")),
            over + about(quantum / seconds) if seconds else "-",
        )


if __name__ == "__main__":
    main(best, race)
