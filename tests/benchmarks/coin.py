"""The coin walk: beside the lean walk, on growing graphs, and on files given as ENERGY=PATH."""

import sys
from pathlib import Path

import networkx
from measure import heading, in_own_process, main, show

import qusann


def lean():
    heading("problem", "lean, a step", "coin, a step", "ratio", "ratio of `cnots`")
    problems = {
        "quadratic, 8-bit line": {"state_bits": 8},
        "Max-Cut of myciel3": {"energy": networkx.mycielski_graph(4)},
    }
    for name, problem in problems.items():
        table = qusann.sweep(problem, walk=["lean", "coin"], simulate=False)
        steps, wholes = table["cnots_per_step"].tolist(), table["cnots"].tolist()
        show(name, *steps, steps[0] / steps[1], wholes[0] / wholes[1])


def count(name, *overrides):
    seconds, megabytes, row = in_own_process("walk=coin", "simulate=false", *overrides)
    toffolis = row["toffolis"] // row["walk_steps"]
    show(name, row["state_bits"], seconds, megabytes, toffolis, row["cnots_per_step"])


def growth():
    heading("problem", "variables", "seconds", "peak MB", "Toffolis a step", "`cnots_per_step`")
    for nodes in (100, 1000, 10_000):
        count("3-regular", "energy=regular_maxcut", f"state_bits={nodes}")
    for energy, _, path in (word.partition("=") for word in sys.argv[1:] if "=" in word):
        count(f"`{Path(path).name}`", f"energy={energy}", f"energy.path='{path}'")


if __name__ == "__main__":
    main(lean, growth)
