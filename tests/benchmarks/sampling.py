"""The Metropolis kernel beside dwave-samplers, and whole samplings, on Max-Cut files: PATH=BETA."""

import sys
import time
from pathlib import Path

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from measure import heading, main, show

from qusann.chain.landscape import landscape
from qusann.chain.paces import beta_pace
from qusann.chain.replicas import Replicas
from qusann.chain.sampling import sample_cooling
from qusann.classical.annealer import Draw
from qusann.classical.replica_runs import ReplicaRuns
from qusann.problem.files.energies import MaxCut
from qusann.problem.generators import IsingLattice, RegularMaxCut, SherringtonKirkpatrick
from qusann.problem.labs import Labs
from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem

BETAS, SWEEPS, READS, WORDS, REPEATS = 20, 50, 32, 4, 3


def problems():
    given = [word.rpartition("=") for word in sys.argv[1:] if "=" in word]
    for path, _, beta in given:
        yield f"`{Path(path).name}`", Problem(MaxCut(path), Hypercube()), float(beta)
    if not given:
        yield "torus of 800", Problem(IsingLattice(None, "sign", 0, True), Hypercube(), 800), 0.5


def cpu_timed(function, repeats=REPEATS):
    """The least CPU seconds, which others' load and the number of threads hardly change."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = function()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def by_dwave(problem, betas, order):
    """Attempts a second, and the mean final energy above that of the state 0."""
    cuts = [term for term in problem.terms.terms if term.bits]
    model = dimod.BQM.from_ising({}, {term.bits: -term.weight / 2 for term in cuts})
    model.offset = sum(term.weight for term in cuts) / 2
    seconds, samples = cpu_timed(
        lambda: SimulatedAnnealingSampler().sample(
            model,
            num_reads=READS,
            beta_schedule_type="custom",
            beta_schedule=betas,
            num_sweeps_per_beta=SWEEPS,
            randomize_order=order == "random",
            seed=1,
        )
    )
    return READS * BETAS * SWEEPS * problem.state_bits / seconds, samples.record.energy.mean()


def by_qusann(problem, betas):
    def anneal():
        whole = landscape(problem)
        replicas = Replicas(whole, WORDS, 1, lambda spent: None)
        replicas.scatter()
        for beta in betas:
            _, energies = replicas.walk(beta * whole.unit, 1, SWEEPS * problem.state_bits)
        return energies * whole.unit

    seconds, energies = cpu_timed(anneal)
    return energies.size * BETAS * SWEEPS * problem.state_bits / seconds, energies.mean()


def kernel():
    """Millions of attempts in a CPU second, with beta rising evenly."""
    heading(
        *("problem", "last beta", "qusann", "dwave, in order", "dwave, at random", "ratio"),
        *("mean final energy", "dwave's, at random"),
    )
    for name, problem, last in problems():
        betas = np.linspace(0, last, BETAS + 1)[1:]
        ours, energy = by_qusann(problem, betas)
        (ordered, _), (random, theirs) = (by_dwave(problem, betas, o) for o in ("fixed", "random"))
        rates = (ours / 1e6, ordered / 1e6, random / 1e6)
        show(name, last, *rates, ours / max(ordered, random), f"{energy:.1f}", f"{theirs:.1f}")


def settling():
    heading(
        *("problem", "last beta", "friction length", "equilibrated up to beta", "best energy"),
        *("nominal seconds", "CPU seconds"),
    )
    for name, problem, last in problems():
        spent = []
        start = time.process_time()
        cooling = sample_cooling(problem, last, 60, 0, spent.append)
        found = (cooling.friction.length, cooling.settled_up_to, cooling.best_energy)
        show(name, last, *found, sum(spent), time.process_time() - start)


def scaling():
    """CPU seconds for 200 sweeps of 256 runs, with the laying out of the terms."""
    heading("problem", "terms", "CPU seconds", "times the row before", "ns a step of one run")
    families = (
        [(f"3-regular, {n:,}", RegularMaxCut(), n) for n in (1000, 10_000, 100_000)],
        [(f"SK ±1, {n:,}", SherringtonKirkpatrick(couplings="sign"), n) for n in (100, 316, 1000)],
        [(f"Gaussian SK, {n:,}", SherringtonKirkpatrick(), n) for n in (100, 316, 1000)],
        [(f"LABS, {n:,}", Labs(), n) for n in (30, 300)],
    )
    for family in families:
        before = None
        for name, energy, size in family:
            problem, steps = Problem(energy, Hypercube(), size), 200 * size
            terms = "-" if isinstance(energy, Labs) else len(problem.terms.terms)

            def anneal(problem=problem, steps=steps):
                ReplicaRuns(problem).anneal(beta_pace(1e-3, False), [steps], Draw(256, 0, True))

            seconds, _ = cpu_timed(anneal, 1 if size > 10_000 else 2)
            show(
                name, terms, seconds, seconds / before if before else "-", seconds / steps / 256e-9
            )
            before = seconds


if __name__ == "__main__":
    main(kernel, settling, scaling)
