"""Constrained models, each told only its optimum: a race on each, and the encodings side by side.

Name files on the command line to run those alone. The public ones are in tests/README.md.
"""

from pathlib import Path

from measure import heading, main, show
from solving import BUDGETS, chosen, command

from qusann.words import about, rough_duration

DATA = Path(__file__).parents[1].absolute() / "data"
OWN = {
    "portfolio.lp": -113,
    "bisection.lp": 24,
    "colouring.lp": 0,
    "assignment.lp.xz": 257,
    "knapsack.lp": -1594,
    "jobs.lp": 413,
}
PUBLIC = {
    "stein27.mps": 18,
    "mknap1_5.lp": -12400,
    "p0033.mps": 3089,
    "mknap1_7.lp": -16537,
    "lseu.mps": 1120,
    "enigma.mps": 0,
    "network05.lp.xz": 65500,
    "nug12.lp.xz": 578,
    "misc03.gurobi.lp": 3360,
    "gt2.mps.gz": 21166,
    "p0201.mps.gz": 7615,
    "mod008.mps.gz": 307,
    "QPLIB_3705.qplib": -384,
    "Addition_025_Tiny.lp.xz": 0,
    "bqp_a010_t10_orig_b004_l0.lp.xz": -110541,
}
MODELS = {
    **{name: (DATA / "models" / name, least) for name, least in OWN.items()},
    "knap150.lp": (DATA / "failing" / "knap150.lp", -64564),
    **{name: (f"milp/{name}", least) for name, least in PUBLIC.items()},
}
WITH_TARGETS = [*(name for name in OWN if name != "bisection.lp"), "mknap1_5.lp", "p0033.mps"]
WITH_TARGETS.append("nug12.lp.xz")
ENCODINGS = {
    "squared, safe": ["encoding=squared"],
    "squared, tuned": ["encoding=squared", "energy.penalty=auto"],
    "linear, tuned": ["encoding=linear", "energy.penalty=auto"],
    "`feasible`": ["neighborhood=feasible"],
}


def run(experiment, name, *settings):
    path, least = MODELS[name]
    given = ("energy=model", f"target_energy={least}", "output.circuits=false")
    return command(experiment, path, *given, *settings)


def gates(row):
    if row["t_count_to_solution"] is not None:
        return about(row["t_count_to_solution"])
    return f"over {about(low)}" if (low := row["t_count_to_solution_low"]) else "unknown"


def way(row):
    return " + ".join(
        ["moves"] * bool(row["kept_constraints"])
        + [row["encoding"]] * bool(row["charged_constraints"])
    )


def best():
    heading("file", "chosen", "walk steps", "T gates", "CPU seconds")
    for name in chosen(dict.fromkeys(WITH_TARGETS)):
        _, cpu, _, row = run("best", name)
        show(name, way(row), row["steps_to_solution"], gates(row), cpu)


def race():
    heading(
        *("file", "bits", "chosen", "T gates", "basis", "interval", "quantum", "classical"),
        *("solver", "seconds", "CPU seconds", "peak MB"),
    )
    for name in chosen(MODELS):
        *spent, row = run("race", name, *BUDGETS)
        low, high = row["steps_to_solution_low"], row["steps_to_solution_high"]
        times = (row["seconds_to_solution"], row["solver_seconds"])
        show(
            *(name, row["state_bits"], way(row), gates(row)),
            *(row["estimate_basis"] or row["evidence"], about(high / low) if high else "-"),
            *(rough_duration(seconds) if seconds else "-" for seconds in times),
            *(row["solver_name"] if times[1] else "none", *spent),
        )


def encodings():
    heading("file", *ENCODINGS)
    for name in chosen(OWN):
        rows = (run("best", name, "sampling.max_seconds=4", *e)[-1] for e in ENCODINGS.values())
        show(name, *map(gates, rows))


if __name__ == "__main__":
    main(best, race, encodings)
