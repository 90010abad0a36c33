"""Classical annealing of constrained models, in CPU seconds. It takes 2 CPU minutes.

`solving` times solver=annealing beside dwave-samplers' annealer, both to the optimum at confidence
0.99. `scaling` times the sampler on models with ten times the nonzeros.
"""

import itertools
import random
import sys
import tempfile
import time
from pathlib import Path

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from measure import heading, main, show

from qusann.chain.paces import beta_pace
from qusann.classical.annealer import Draw
from qusann.classical.replica_runs import ReplicaRuns
from qusann.problem.encodings import Encoding
from qusann.problem.files.energies import Model
from qusann.problem.neighborhoods import Feasible, Hypercube
from qusann.problem.problem import Problem
from qusann.problem.terms import state_of
from qusann.repeats import CONFIDENCE, repeats
from qusann.solvers.options import Annealing, SolverChoice
from qusann.solvers.race import Race
from qusann.words import duration

sys.path.append(str(Path(__file__).parents[1]))
from public_files import FOLDER

OPTIMA = {
    Path(__file__).parents[1] / "data/models/assignment.lp.xz": 257,
    FOLDER / "milp/nug12.lp.xz": 578,
}
# The peer's settings. Its temperatures are shares of the penalty, or None for its own choice.
PENALTIES, SWEEPS = (24, 32, 44, 60, 80, 110), (300, 3000)
TEMPERATURES = (None, (0.4, 0.08), (0.25, 0.15))
TRIAL_SECONDS, FINALISTS, FINAL_SECONDS = 0.3, 3, 6


def peer_runs(model, setting, seconds, seed):
    """The CPU seconds of a run without the call's set-up, and the value of each run's state."""
    penalty, sweeps, shares = setting
    problem = Problem(model, Hypercube(), encoding=Encoding("squared", penalty))
    bqm = dimod.BQM(problem.state_bits, "BINARY")
    for weight, bits, _ in problem.terms.terms:
        if bits:
            (bqm.add_linear if len(bits) == 1 else bqm.add_quadratic)(*bits, weight)
    betas = shares and [1 / (share * penalty) for share in shares]

    def sample(reads, sweeps):
        start = time.process_time()
        found = SimulatedAnnealingSampler().sample(
            bqm, num_reads=reads, num_sweeps=sweeps, beta_range=betas, seed=seed
        )
        return time.process_time() - start, found.record.sample.astype(np.uint8)

    set_up = min(sample(1, 1)[0] for _ in range(3))
    reads = max(4, int(seconds * 4 / max(sample(4, sweeps)[0] - set_up, 1e-4)))
    took, states = sample(reads, sweeps)
    return (took - set_up) / reads, np.array([problem.value_of(state_of(s)) for s in states])


def peer(model, optimum):
    """Successes are too rare to tune by, so finalists are those quickest to come within 5%."""

    def rate(setting):
        seconds, values = peer_runs(model, setting, TRIAL_SECONDS, 1)
        return (values <= 1.05 * optimum).mean() / seconds

    def timing(setting):
        seconds, values = peer_runs(model, setting, FINAL_SECONDS, 2)
        hits = int((values <= optimum).sum())
        return seconds * repeats(max(hits, 1) / len(values), CONFIDENCE), hits, setting

    settings = sorted(itertools.product(PENALTIES, SWEEPS, TEMPERATURES), key=rate)
    return min(map(timing, settings[-FINALISTS:]), key=lambda found: found[0])


def ours(model, optimum):
    problem = Problem(model, Feasible())
    race = Race(SolverChoice("annealing", Annealing(), 10), problem, CONFIDENCE, seed=0)
    race.explore(optimum, None)
    result = race.finish(optimum, proved=False)
    return result.columns["solver_seconds"], result.table[0][-1]


def solving():
    """A peer with no success is given one, so its time is then a floor."""
    heading(
        *("file", "`solver=annealing`", "by", "dwave-samplers", "its successes"),
        *("its penalty, sweeps and temperatures", "ratio"),
    )
    for path, optimum in OPTIMA.items():
        if path.exists():
            seconds, how = ours(model := Model(str(path)), optimum)
            theirs, hits, setting = peer(model, optimum)
            show(
                path.name, duration(seconds), how, duration(theirs), hits, setting, theirs / seconds
            )


def knapsacks(items, rows, per_item):
    """Each item is in `per_item` of the capacities."""
    r, members = random.Random(0), [[] for _ in range(rows)]
    for item in range(items):
        for row in r.sample(members, per_item):
            row.append(f"{r.randint(10, 99)} x{item}")
    values = " + ".join(f"{r.randint(10, 99)} x{item}" for item in range(items))
    capacities = [f"{' + '.join(row)} <= {25 * len(row)}" for row in members]
    return values, capacities, [f"x{item}" for item in range(items)]


def jobs(count):
    """Each goes to one of five machines, which have capacities."""
    r, names = random.Random(0), [[f"x{job}_{m}" for m in range(5)] for job in range(count)]
    rows = [f"{' + '.join(group)} = 1" for group in names]
    for machine in zip(*names, strict=True):
        rows.append(f"{' + '.join(f'{r.randint(5, 25)} {x}' for x in machine)} <= {3 * count}")
    flat = list(itertools.chain(*names))
    return " + ".join(f"{r.randint(10, 99)} {x}" for x in flat), rows, flat


def linear_problem(objective, rows, names):
    with tempfile.TemporaryDirectory() as folder:
        named = (f"r{number}: {row}" for number, row in enumerate(rows))
        lines = ["Maximize", objective, "Subject To", *named, "Binary", *names, "End"]
        (path := Path(folder) / "model.lp").write_text("\n".join(lines))
        return Problem(Model(str(path)), Feasible(), encoding=Encoding("linear", 2))


def word_seconds(sampler, variables):
    """Of 64 runs. Small models make more, so that a busy machine slows all alike."""
    words, start = max(1, 2000 // variables), time.process_time()
    sampler.anneal(beta_pace(0.1, False), [40 * variables], Draw(64 * words, 0, True))
    return (time.process_time() - start) / words


def scaling():
    """64 runs of 40 steps for each variable, under encoding=linear. The median of five rounds."""
    heading("model", "nonzeros", "CPU seconds", "times the row before")
    families = {
        "knapsacks, more items": [knapsacks(n, n // 20, 5) for n in (100, 1000, 10_000)],
        "knapsacks, more rows": [knapsacks(100, rows, rows) for rows in (3, 30, 300)],
        "jobs, one-hot moves": [jobs(count) for count in (20, 200, 2000)],
    }
    for name, family in families.items():
        problems = [linear_problem(*each) for each in family]
        samplers = [(ReplicaRuns(problem), problem.state_bits) for problem in problems]
        times = np.median([[word_seconds(*each) for each in samplers] for _ in range(5)], axis=0)
        ratios = ["-", *(times[1:] / times[:-1])]
        for problem, seconds, ratio in zip(problems, times, ratios, strict=True):
            rows = problem.model.bit_model.constraints
            show(name, sum(len(row.factors) for row in rows), seconds, ratio)


if __name__ == "__main__":
    main(solving, scaling)
