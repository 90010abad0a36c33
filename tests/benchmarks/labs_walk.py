"""The select walk on LABS, and the marking of amplitude amplification.

Give Max-Cut files as further arguments, as in `python labs_walk.py markings G1.txt`.
"""

import math
import sys
import time
from pathlib import Path

import numpy as np
from measure import heading, main, show

import qusann
from qusann.circuit.counts import count, width
from qusann.circuit.expansion import expand
from qusann.circuit.lowering import to_toffoli_basis
from qusann.methods.amplification.circuit import amplified
from qusann.methods.amplification.marking import marking
from qusann.methods.half_steps import from_uniform
from qusann.problem.generators import SherringtonKirkpatrick
from qusann.problem.labs import Labs
from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem
from qusann.walks.select.option import Select

HALF_STEPS = 100


def anneal(walk, final_beta):
    betas = np.linspace(0, final_beta, HALF_STEPS + 1)[1:]
    return from_uniform(walk, [walk.half_steps(betas)], betas)


def cost(circuit):
    """Measured Toffolis and logical qubits, with 9 bits of angle."""
    lowered = to_toffoli_basis(expand(circuit, 9, lookup=True))
    return count(lowered.root).measured_toffolis, width(lowered)


def half_steps():
    """Sanders et al. (arXiv:2007.07391) are quoted with about 5 N^2 Toffolis."""
    names = ("Toffolis", "/ N log2 N", "qubits", "/ N log2 N", "5 N^2 / Toffolis", "marking")
    heading("spins", "workspace", *names, "CPU seconds")
    for size in (13, 64, 512, 1024):
        for narrow in (False, True):
            start, problem = time.process_time(), Problem(Labs(), Hypercube(), size)
            walk = Select(workspace="narrow" if narrow else "wide").on(problem)
            toffolis, qubits = cost(anneal(walk, 10 / size))
            seconds, scale = time.process_time() - start, size * math.log2(size)
            each = toffolis / HALF_STEPS
            mark = count(marking(problem, walk, size**2 / 10, narrow).block).measured_toffolis
            cells = (each, each / scale, qubits, qubits / scale, 5 * size**2 / each, mark, seconds)
            show(size, "narrow" if narrow else "wide", *cells)


def problems():
    for couplings, size in (
        ("sign", 14),
        ("sign", 64),
        ("sign", 1024),
        ("gaussian", 14),
        ("gaussian", 256),
    ):
        energy = SherringtonKirkpatrick(couplings)
        yield f"SK {couplings}, {size}", Problem(energy, Hypercube(), size), -0.7 * size
    for path in filter(Path.is_file, map(Path, sys.argv[1:])):
        settings = ("energy=maxcut", f"energy.path='{path}'", "walk=select", "simulate=false")
        problem = qusann.run(settings)._result.anneal.walks.problem
        yield path.stem, problem, -0.6 * len(problem.terms.terms)


def markings():
    names = ("Toffolis", "in half steps", "qubits, no rounds", "with rounds", "CPU seconds")
    heading("problem", "terms", "workspace", *names)
    for name, problem, target in problems():
        terms = sum(bool(term.bits) for term in problem.terms.terms)
        target = problem.energies.min() if problem.state_bits < 20 else target
        for workspace in ("wide", "narrow"):
            walk = Select(workspace=workspace).on(problem)
            toffolis, qubits = cost(circuit := anneal(walk, 3))
            start = time.process_time()
            mark = marking(problem, walk, target, walk.narrow).block
            _, more = cost(amplified(circuit, walk, mark, 10**9))
            own, seconds = count(mark).measured_toffolis, time.process_time() - start
            show(name, terms, workspace, own, HALF_STEPS * own / toffolis, qubits, more, seconds)


if __name__ == "__main__":
    main(half_steps, markings)
