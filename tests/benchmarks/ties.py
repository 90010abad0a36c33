"""The size and the run time at which the two sides tie: the table and the plot of results.md.

    python tests/benchmarks/ties.py SK_DIR LABS_DIR SAT_DIR

The directories are sweeps of experiment=crossover, labs and ksat. Nothing is sampled or timed.

For the parallel machine, each run's circuit is counted again with walk.workspace=shallow, or narrow
if even the wide circuits do not fit. It keeps its steps, rounds and repeats. One law is then fitted
to the medians of both sides: to the Toffolis and the layers to solution, and to the solver's
seconds. Logical qubits, and the time of one run of the solver, follow a power of the size.
`qusann.reprice` prices the extrapolated counts as one run. So a long run gets the code distance
that it needs, and a wide circuit leaves less room for factories, or does not fit at all.
"""

import argparse
import math
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import qusann
from qusann.report.comparison import Comparison
from qusann.report.plots.drawing import COLORS
from qusann.report.statistics.scaling import HORIZON, LAWS, Timing
from qusann.report.statistics.series import series_of
from qusann.words import YEAR, about, rough_duration

PROBLEMS = ("SK", "LABS", "8-SAT")
MOST_QUBITS = 10**8
MACHINES = {
    "one Toffoli at a time": {"hardware.parallel_toffolis": 1},
    "parallel, a floor": {"hardware.parallel_toffolis": None, "hardware.max_qubits": MOST_QUBITS},
}
CORES = (1, 1000)
# Both machines are the fastest of their kind, with the smaller factories.
SHARED = {"hardware.minimize": "time", "hardware.factory": "cultivation"}
SHARED |= {"hardware": "superconducting", "hardware.error_budget": 1e-3}
FITTED = ("measured_toffolis", "reaction_depth")
# These keep their ratio to measured_toffolis at the largest size.
IN_PROPORTION = ("toffolis", "rotations", "rotation_depth")
COUNTS = (*FITTED, *IN_PROPORTION)
MOST_TOFFOLIS, POINTS = 1e40, 40
TIMES = {"1 ns": 1e-9, "1 ms": 1e-3, "1 hour": 3600, "1 year": YEAR}
TIMES |= {f"1e{power} years": 10.0**power * YEAR for power in (6, 12, 18)}


def shallow_counts(row, workspace):
    """Of the same anneal and rounds. Its betas are spread evenly through the schedule."""
    rounds = int(row["amplification_rounds"])
    keys = [key for key in row.index if key.startswith("energy.") and pd.notna(row[key])]
    keys += ["energy", "state_bits", "expansion", "expansion.bit_precision"]
    settings = {key: np.asarray(row[key]).item() for key in keys if not key.endswith("sha256")}
    settings |= {"walk": "select", "walk.workspace": workspace, "amplification_rounds": rounds}
    settings |= {"method": "adiabatic", "method.pace": "schedule", "schedule": "explicit"}
    settings["method.steps"] = int(row["walk_steps"]) // (2 * rounds + 1)
    settings["schedule.betas"] = list(row["schedule.betas"])
    settings["target_energy"] = float(row["success_energy"])
    if pd.notna(row["walk.weight_bits"]):
        settings["walk.weight_bits"] = int(row["walk.weight_bits"])
    counted = qusann.run(settings, simulate=False).row
    return [counted[key] for key in (*COUNTS, "logical_qubits")]


def to_solution(runs):
    """The one series of these runs, with counts that are those of all repeats together."""
    totals = {key: runs[key].astype(float) * runs["repeats"] for key in COUNTS}
    (series,) = series_of(Comparison.of(runs.assign(**totals)))
    return series


def fitted_sizes(name, runs):
    """The upper half of those at which both medians are known. Small sizes follow another law."""
    series = to_solution(runs)
    sizes = series.sizes_for("measured_toffolis", "solver_seconds")
    if len(sizes) < 3:
        raise SystemExit(f"{name}: a fit takes three sizes with both times, not {sizes}")
    # One instance a size scatters so much that half of the sizes would fit little but that.
    return sizes if runs["state_bits"].is_unique else series.parts(sizes)["upper_half"]


def recounted(runs, sizes, workspace):
    runs = runs.astype(dict.fromkeys((*COUNTS, "logical_qubits"), float))
    for index, row in runs[runs["state_bits"].isin(sizes) & runs["repeats"].notna()].iterrows():
        counts = shallow_counts(row, workspace)
        runs.loc[index, [*COUNTS, "logical_qubits"]] = list(map(float, counts))
    return runs


def line(series, key, law, sizes, at):
    """The logarithm of a fitted law at these sizes, with its resamples."""
    medians = series.medians(key, sizes)
    return Timing(sizes, medians, medians).log_seconds(law, at)


class Race(NamedTuple):
    """At each size, both times and the qubits. The quantum side is NaN where no machine fits.

    `doubt` has the ends of the 95% interval of ln(Toffolis / solver's seconds), about its fit.
    """

    sizes: np.ndarray
    quantum: np.ndarray
    classical: np.ndarray
    qubits: np.ndarray
    doubt: list

    def tie(self, shift=0.0):
        """The first size at which quantum is no slower, and the seconds and qubits there."""
        behind = np.log(self.quantum / self.classical) + shift
        if not (ahead := np.flatnonzero(behind <= 0)).size:
            return None
        pair = [max(ahead[0] - 1, 0), ahead[0]]
        before, after = behind[pair]
        share = before / (before - after) if before > 0 else 1.0
        ends = (self.sizes[pair], np.log(self.classical[pair]), self.qubits[pair])
        size, log_seconds, qubits = ((1 - share) * first + share * last for first, last in ends)
        return size, math.exp(log_seconds), qubits


def races(runs, sizes, machine, law):
    """By the number of cores."""
    series = to_solution(runs)
    far = np.geomspace(sizes[0], HORIZON, 2000)
    growing = (line(series, key, law, sizes, far).value for key in (FITTED[0], "solver_seconds"))
    last = far[np.maximum(*growing) <= math.log(MOST_TOFFOLIS)].max()
    grid = np.geomspace(sizes[0], last, POINTS)
    lines = {key: line(series, key, law, sizes, grid) for key in (*FITTED, "solver_seconds")}
    for key in ("logical_qubits", "solver_run_seconds"):
        lines[key] = line(series, key, "power", sizes, grid)
    values = {key: np.exp(fit.value) for key, fit in lines.items()}
    largest = runs[(runs["state_bits"] == sizes[-1]) & runs["repeats"].notna()]
    for key in IN_PROPORTION:
        values[key] = values[FITTED[0]] * float((largest[key] / largest[FITTED[0]]).median())
    values |= {key: np.ceil(values[key]) for key in (*COUNTS, "logical_qubits")}
    # The few T gates of the circuit itself are left out.
    values |= {"state_bits": np.ceil(grid), "t_count": 0, "repeats": 1.0}
    values |= dict.fromkeys(("solver_one_core_seconds", "solver_seconds_low"))
    rows = largest.iloc[[0] * POINTS].assign(**values)
    priced = qusann.reprice(rows, SHARED | MACHINES[machine], {"solver.cores": list(CORES)})
    ratio = lines[FITTED[0]].minus(lines["solver_seconds"])
    doubt = [end - ratio.value for end in ratio.interval() or ()]
    keys = ["seconds_to_solution", "solver_seconds", "physical_qubits"]
    return {
        cores: Race(grid, *own[keys].astype(float).to_numpy().T, doubt)
        for cores, own in priced.groupby("solver.cores")
    }


def no_tie(race):
    if np.isnan(race.quantum[-1]):
        return f"no tie; too wide by {about(race.sizes[np.isnan(race.quantum)][0])}"
    return f"no tie up to {about(race.sizes[-1])}"


def size_text(race):
    tie = race.tie()
    ends = [about(end[0]) if end else "none" for end in map(race.tie, race.doubt)]
    interval = f" ({' to '.join(ends)})" if {*ends} - {"none"} else ""
    return (about(tie[0]) if tie else no_tie(race)) + interval


def table_row(sizes, race, by_power):
    cells = ["", "", ""]
    if tie := race.tie():
        size, seconds, qubits = tie
        run = math.exp(np.interp(sizes[-1], race.sizes, np.log(race.classical)))
        beyond = f"{about(size / sizes[-1])} in size, {about(seconds / run)} in the solver's time"
        cells = [rough_duration(seconds), about(qubits), beyond]
    return [size_text(race), *cells, size_text(by_power)]


def draw(axes, name, runs, sizes, found):
    """`runs` and `found` are by machine."""
    ties = [race.tie() for races_ in found.values() for race in races_.values()]
    some = next(iter(found.values()))
    end = 1.3 * max((tie[0] for tie in ties if tie), default=10 * sizes[-1])
    for (machine, by_cores), color in zip(found.items(), (COLORS[0], COLORS[2]), strict=True):
        axes.plot(by_cores[1].sizes, by_cores[1].quantum, color=color)
        own = runs[machine][runs[machine]["state_bits"].isin(sizes)].assign(t_count=0)
        priced = qusann.reprice(own, SHARED | MACHINES[machine])
        axes.plot(priced["state_bits"], priced["seconds_to_solution"], ".", color=color, ms=4)
    for cores, style in zip(CORES, ("-", "--"), strict=True):
        axes.plot(some[cores].sizes, some[cores].classical, style, color=COLORS[1])
    axes.plot(own["state_bits"], own["solver_seconds"], ".", color=COLORS[1], ms=4)
    for size, seconds, _ in filter(None, ties):
        axes.plot(size, seconds, "o", color="black", fillstyle="none", markersize=8)
    end = min(end, some[1].sizes[-1])
    axes.axvspan(sizes[-1], end, color="#f0f0f0", zorder=0)
    axes.set(title=name, xlabel="variables", yscale="log", xlim=(0, end))
    axes.set_yticks(list(TIMES.values()), list(TIMES))
    axes.set_ylim(1e-9, 1e20 * YEAR)
    axes.minorticks_off()


def save(figure, path):
    looks = [(COLORS[0], "-"), (COLORS[2], "-"), (COLORS[1], "-"), (COLORS[1], "--")]
    handles = [Line2D([], [], color=color, linestyle=style) for color, style in looks]
    names = [*(f"quantum: {name}" for name in MACHINES), "solver: 1 core"]
    names.append(f"solver: {CORES[1]:,} cores, modelled")
    figure.legend(handles, names, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    title = "Time to solution. Dots are runs, rings are ties, and all on grey is extrapolated"
    figure.suptitle(title, fontsize=11)
    figure.savefig(path, dpi=110)


def caveats(name, runs, sizes):
    series, fitted = to_solution(runs), runs[runs["state_bits"].isin(sizes)]
    untimed = int((~fitted["solvers_timed"].fillna(False).astype(bool)).sum())
    return (
        f"{name}: {len(fitted)} runs at {', '.join(map(str, sizes))} variables are fitted; in "
        f"{untimed} of them not every solver was timed. Of all {len(runs)} runs, "
        f"{len(series.floors)} have only a floor, {len(series.runs.failed)} failed, and the solver "
        f"missed in {len(series.runs.solver_misses)}. Fastest solvers: "
        f"{fitted['solver_name'].value_counts().to_dict()}."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("directories", nargs=3, type=Path, help=", ".join(PROBLEMS))
    parser.add_argument("--plot", type=Path, default=Path("docs/images/ties.png"))
    options = parser.parse_args()
    figure = Figure((10, 3.8), layout="constrained")
    header = ["problem", "machine", "cores", "tie at (95% interval)", "run time"]
    header += ["physical qubits", "times beyond the runs", "tie by a power law"]
    rows, notes = [header, ["---"] * len(header)], []
    panels = figure.subplots(1, 3, sharey=True)
    sweeps = list(map(qusann.load_runs, options.directories))
    fitted = list(map(fitted_sizes, PROBLEMS, sweeps))
    for name, stored, sizes, axes in zip(PROBLEMS, sweeps, fitted, panels, strict=True):
        print(f"{name}: counting again and pricing", file=sys.stderr)
        workspace = "narrow" if stored["physical_qubits"].max() > MOST_QUBITS else "shallow"
        runs = dict(zip(MACHINES, (stored, recounted(stored, sizes, workspace)), strict=True))
        found = {}
        for machine in MACHINES:
            by_power, found[machine] = (races(runs[machine], sizes, machine, law) for law in LAWS)
            for cores in CORES:
                cells = table_row(sizes, found[machine][cores], by_power[cores])
                rows.append([f"{name}, {sizes[0]} to {sizes[-1]}", machine, f"{cores:,}", *cells])
        draw(axes, name, runs, sizes, found)
        notes.append(f"{caveats(name, stored, sizes)} The parallel circuit is {workspace}.")
    print(*(f"| {' | '.join(row)} |" for row in rows), "", *notes, sep="\n")
    save(figure, options.plot)


if __name__ == "__main__":
    main()
