"""solver=best beside dwave-samplers' annealer at its best number of sweeps, on Max-Cut files.

Both are timed to the best known cut, at confidence 0.99, in CPU seconds. It takes 3 CPU minutes.
Name some of the files on the command line to run only those.
"""

import itertools
import sys
import time
from pathlib import Path

import dimod
from dwave.samplers import SimulatedAnnealingSampler
from measure import heading, show

from qusann.problem.files.energies import MaxCut
from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem
from qusann.repeats import CONFIDENCE, repeats
from qusann.solvers.options import BestSolver, SolverChoice
from qusann.solvers.race import Race
from qusann.words import duration

sys.path.append(str(Path(__file__).parents[1]))
from public_files import FOLDER

# The best known energy, the peer's numbers of sweeps, and its CPU seconds for each of those.
FILES = {
    "more/problems/graph/g05_60.0": (-536, (3, 10, 20, 40, 80, 160, 320, 1000), 0.5),
    "benchmarks/g05_80.0": (-929, (3, 10, 20, 40, 80, 160, 320, 1000), 0.5),
    "problems/graph/G1.txt": (-11624, (100, 300, 1000, 3000, 10_000), 6),
    "problems/graph/G11.txt": (-564, (300, 1000, 3000, 10_000, 30_000), 18),
}


def peer_timing(model, target, sweeps, budget):
    """Time to solution and successes. The set-up of each call is measured, and left out."""
    seeds = itertools.count(1)

    def sample(reads, sweeps):
        start = time.process_time()
        samples = SimulatedAnnealingSampler().sample(
            model, num_reads=reads, num_sweeps=sweeps, seed=next(seeds)
        )
        return time.process_time() - start, int((samples.record.energy <= target + 1e-6).sum())

    set_up = min(sample(1, 1)[0] for _ in range(3))
    seconds, runs, successes, reads = 0.0, 0, 0, 1
    while seconds < budget:
        took, hits = sample(reads, sweeps)
        seconds, runs, successes = seconds + took - set_up, runs + reads, successes + hits
        reads *= 2 if took < budget / 8 else 1
    return seconds / runs * repeats(successes / runs, CONFIDENCE), successes


def peer(problem, target, lengths, budget):
    cuts = [term for term in problem.terms.terms if term.bits]
    model = dimod.BQM.from_ising({}, {term.bits: -term.weight / 2 for term in cuts})
    model.offset = sum(term.weight for term in cuts) / 2
    timings = {sweeps: peer_timing(model, target, sweeps, budget) for sweeps in lengths}
    print({sweeps: f"{t:.3g} s ({hits})" for sweeps, (t, hits) in timings.items()}, file=sys.stderr)
    sweeps = min(timings, key=timings.get)
    return (*timings[sweeps], sweeps)


def ours(problem, target):
    """It is not told the target, and must find that by itself."""
    race = Race(SolverChoice("best", BestSolver(), 60), problem, CONFIDENCE, seed=0)
    found = race.explore(None, None)
    result = race.finish(target, proved=False)
    (row,) = (row for row in result.table if row[0] == result.columns["solver_name"])
    return found.energy, result.columns["solver_seconds"], f"{row[0]}: {row[-1]}"


def main():
    heading(
        *("file", "best known", "found", "`solver=best`", "by"),
        *("dwave-samplers", "its sweeps", "its successes", "ratio"),
    )
    for name, (target, lengths, budget) in FILES.items():
        if sys.argv[1:] and Path(name).name not in sys.argv[1:]:
            continue
        problem = Problem(MaxCut(FOLDER / name), Hypercube())
        energy, seconds, how = ours(problem, target)
        theirs, successes, sweeps = peer(problem, target, lengths, budget)
        timed = duration(seconds) if seconds else "missed"
        ratio = theirs / seconds if seconds else 0
        show(
            Path(name).name,
            target,
            int(energy),
            timed,
            how,
            duration(theirs),
            sweeps,
            successes,
            ratio,
        )


if __name__ == "__main__":
    main()
