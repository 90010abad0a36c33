"""The select walk: beside the published cost, beside the coin walk, and at large sizes.

Give Max-Cut files as further arguments, as in `python select_walk.py G1.txt G11.txt`. The part
`workspace` also takes other files, as ENERGY=PATH.
"""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import heading, in_own_process, main, show

from qusann.problem.generators import SherringtonKirkpatrick
from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem, boltzmann
from qusann.walks.select.option import Select

SIGNS = ("energy=sk", "energy.couplings=sign")
NINE_BITS = ("expansion=lookup", "expansion.bit_precision=9")
GRAPHS = {
    Path(word).stem: ("energy=maxcut", f"energy.path='{word}'")
    for word in sys.argv[1:]
    if Path(word).is_file()
}


def counted(*overrides, walk="select", steps=50):
    """Seconds, megabytes, and the row with each cost taken for one half step."""
    method = ("method=adiabatic", f"method.steps={steps}", "simulate=false")
    seconds, megabytes, row = in_own_process(f"walk={walk}", *method, *overrides)
    costs = ("measured_t_count", "t_count", "measured_toffolis", "toffoli_depth", "reaction_depth")
    return seconds, megabytes, row | {key: row[key] / (2 * steps) for key in costs}


def published():
    """Sanders et al. (arXiv:2007.07391) are quoted with 5N + 392 + 11 log2 N Toffolis."""
    names = ("measured_t_count", "measured_toffolis", "t_count", "toffoli_depth", "logical_qubits")
    heading("spins", "published T", "ratio", *(f"`{name}`" for name in names), "seconds", "peak MB")
    for size in (64, 100, 256, 512, 1024):
        seconds, megabytes, row = counted(*SIGNS, *NINE_BITS, f"state_bits={size}")
        theirs = 4 * (5 * size + 392 + 11 * math.log2(size))
        ratio = row["measured_t_count"] / theirs
        show(size, theirs, ratio, *(row[name] for name in names), seconds, megabytes)


def random_sat(path, variables=200, clauses=852):
    random = np.random.default_rng(0)
    lines = [f"p cnf {variables} {clauses}"]
    for _ in range(clauses):
        literals = (random.choice(variables, 3, replace=False) + 1) * random.choice([-1, 1], 3)
        lines.append(" ".join(map(str, [*literals, 0])))
    path.write_text("\n".join(lines))
    return "energy=sat", f"energy.path='{path}'"


def workspace():
    """Qubits times Toffolis for one half step, in millions, and which of the two `auto` takes."""
    heading(
        "problem",
        "wide: Toffolis",
        "qubits",
        "product",
        "narrow: Toffolis",
        "qubits",
        "product",
        "`auto`",
    )
    problems = {f"SK ±1, {n:,} spins": (*SIGNS, f"state_bits={n}") for n in (64, 256, 1024)}
    problems["Gaussian SK, 256 spins"] = ("energy=sk", "state_bits=256")
    problems["Max-Cut, 3-regular, 1,000 nodes"] = ("energy=regular_maxcut", "state_bits=1000")
    folder = tempfile.TemporaryDirectory()
    problems["3-SAT, 200 variables, 852 clauses"] = random_sat(Path(folder.name) / "random.cnf")
    for energy, path in (word.split("=") for word in sys.argv[1:] if "=" in word):
        problems[Path(path).name] = (f"energy={energy}", f"energy.path='{path}'")
    for name, problem in (problems | GRAPHS).items():
        choices = (f"walk.workspace={each}" for each in ("wide", "narrow", "auto"))
        *rows, auto = (counted(*problem, *NINE_BITS, choice)[2] for choice in choices)
        pairs = ((row["measured_toffolis"], row["logical_qubits"]) for row in rows)
        cells = (cell for gates, qubits in pairs for cell in (gates, qubits, gates * qubits / 1e6))
        show(name, *cells, auto["walk.workspace"])
    folder.cleanup()


def shallow():
    """The `reaction_depth` and the `measured_toffolis` of one half step."""
    names = ("reaction_depth", "measured_toffolis", "logical_qubits")
    both = (
        f"{each}: {name}"
        for each in ("wide", "shallow")
        for name in ("layers", "Toffolis", "qubits")
    )
    heading("problem", *both, "ratio of Toffolis")
    problems = {f"SK ±1, {n:,} spins": (*SIGNS, f"state_bits={n}") for n in (256, 1024)}
    problems["Gaussian SK, 64 spins"] = ("energy=sk", "state_bits=64")
    problems |= {f"LABS, {n} spins": ("energy=labs", f"state_bits={n}") for n in (64, 256)}
    problems["Max-Cut, 3-regular, 1,000 nodes"] = ("energy=regular_maxcut", "state_bits=1000")
    for name, problem in (problems | GRAPHS).items():
        choices = (f"walk.workspace={each}" for each in ("wide", "shallow"))
        wide, trees = (counted(*problem, *NINE_BITS, choice)[2] for choice in choices)
        ratio = trees["measured_toffolis"] / wide["measured_toffolis"]
        show(name, *(row[key] for row in (wide, trees) for key in names), f"{ratio:.2f}")


def nine_bits():
    """The mean fidelity of five instances, with beta rising evenly to 3, exact and rounded."""
    heading("spins", "walk steps", "fidelity, exact", "at 9 bits", "worst loss", "at 12 bits")

    def fidelities(size, steps, seed):
        problem = Problem(SherringtonKirkpatrick("sign", seed=seed), Hypercube(), size)
        for state in map(Select().on(problem).state, (None, 9, 12)):
            state.restart()
            state.advance(np.linspace(0, 3, 2 * steps + 1)[1:])
            yield (np.sqrt(boltzmann(problem.energies, 3)) @ state.amplitudes()) ** 2

    for size, steps in ((8, 50), (12, 50), (16, 50), (18, 50), (12, 500)):
        exact, nine, twelve = np.array([[*fidelities(size, steps, seed)] for seed in range(5)]).T
        cells = (exact.mean(), nine.mean(), (exact - nine).max(), twelve.mean())
        show(size, steps, *(f"{cell:.4f}" for cell in cells))


def beside_coin():
    """T gates for one half step, as `t_count` and as `measured_t_count`."""
    heading("problem", "expansion", "coin", "select", "ratio", "coin, measured", "select", "ratio")
    for name, problem in {"SK, 256 spins": (*SIGNS, "state_bits=256"), **GRAPHS}.items():
        for label, expansion in (("exact", ()), ("lookup, 9 bits", NINE_BITS)):
            coin, select = (counted(*problem, *expansion, walk=w)[2] for w in ("coin", "select"))
            keys = ("t_count", "measured_t_count")
            cells = ((coin[key], select[key], coin[key] / select[key]) for key in keys)
            show(name, label, *(cell for three in cells for cell in three))


def growth():
    heading("problem", "variables", "terms", "seconds", "peak MB", "Toffolis", "qubits")
    cases = [("Gaussian SK, 8 bits", "sk", n, math.comb(n, 2)) for n in (256, 512, 1024)]
    cases += [
        ("Max-Cut, 3-regular", "regular_maxcut", n, 3 * n // 2) for n in (10**3, 10**4, 10**5)
    ]
    for name, energy, size, terms in cases:
        seconds, megabytes, row = counted(f"energy={energy}", f"state_bits={size}", *NINE_BITS)
        show(name, size, terms, seconds, megabytes, row["measured_toffolis"], row["logical_qubits"])


def many_betas():
    """Seconds and megabytes to count 20,000 walk steps, each half with its own beta."""
    heading("problem", "walk", "exact, s", "oracular, s", "lookup, s", "peak MB")
    regular = ("energy=regular_maxcut", "state_bits=800")
    for name, problem in (GRAPHS or {"3-regular, 800 nodes": regular}).items():
        for walk in ("coin", "select"):
            modes = (f"expansion={mode}" for mode in ("exact", "oracular", "lookup"))
            runs = [counted(*problem, mode, walk=walk, steps=20_000) for mode in modes]
            show(name, walk, *(run[0] for run in runs), max(run[1] for run in runs))


if __name__ == "__main__":
    main(published, workspace, shallow, nine_bits, beside_coin, growth, many_betas)
