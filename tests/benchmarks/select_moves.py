"""A half step of the select walk under moves, and with held rows.

Give further model files as arguments, as in `python select_moves.py moves nug12.lp.xz`. Counts are
for one of 100 half steps, with 9 bits of angle by lookup. The last beta is 3 over the mean size of
the energy's weights.
"""

import sys
import time
from pathlib import Path

import numpy as np
from measure import heading, main, show

from qusann.circuit.blocks import BlockCircuit
from qusann.circuit.counts import count, width
from qusann.circuit.expansion import expand
from qusann.circuit.lowering import to_toffoli_basis
from qusann.problem.encodings import Encoding
from qusann.problem.files.model_files import read_model
from qusann.problem.generators import RegularMaxCut, SherringtonKirkpatrick
from qusann.problem.neighborhoods import Exchange, Feasible, Hypercube
from qusann.problem.problem import Problem
from qusann.walks.select.option import Select

HALF_STEPS = 100
MODELS = Path(__file__).parents[1] / "data" / "models"
FILES = [*sorted(MODELS.glob("*.lp*")), *filter(Path.is_file, map(Path, sys.argv[1:]))]
LINEAR = Encoding("linear", 2, relative=True)


class Objective:
    """A model's objective alone, without its constraints."""

    def __init__(self, problem):
        self.given, self.state_bits = problem.model.objective, problem.state_bits

    def terms(self, state_bits):
        return self.given


def cost(problem, workspace="wide"):
    """Measured Toffolis, logical qubits, and the CPU seconds to build the walk."""
    terms = problem.model.objective if problem.model else problem.terms
    final_beta = 3 / np.mean([abs(term.weight) for term in terms.terms if term.bits])
    start = time.process_time()
    walk = Select(workspace=workspace).on(problem).abridged()
    seconds = time.process_time() - start
    steps = walk.half_steps(np.linspace(0, final_beta, HALF_STEPS + 1)[1:])
    lowered = to_toffoli_basis(expand(BlockCircuit(steps, walk.qubits), 9, lookup=True))
    return count(lowered.root).measured_toffolis / HALF_STEPS, width(lowered), seconds


def moving_problems():
    """Each with the same energy under single flips."""
    for name, energy, size in (
        ("SK +-1", SherringtonKirkpatrick("sign"), 16),
        ("SK +-1", SherringtonKirkpatrick("sign"), 256),
        ("Gaussian SK", SherringtonKirkpatrick(), 64),
        ("3-regular Max-Cut", RegularMaxCut(3), 100),
        ("3-regular Max-Cut", RegularMaxCut(3), 2000),
    ):
        neighborhoods = Exchange(size // 2), Hypercube()
        yield name, *(Problem(energy, each, size) for each in neighborhoods)
    for path in FILES:
        problem = Problem(read_model(path), Feasible(), encoding=LINEAR)
        if not problem.model.charged:
            yield path.name, problem, Problem(Objective(problem), Hypercube())


def moves():
    names = ("moves", "Toffolis", "in flips", "qubits", "narrow: Toffolis", "qubits", "CPU seconds")
    heading("problem", "variables", *names)
    for name, problem, flips in moving_problems():
        (toffolis, qubits, seconds), narrow = cost(problem), cost(problem, "narrow")[:2]
        cells = (toffolis, toffolis / cost(flips)[0], qubits, *narrow, seconds)
        show(name, problem.state_bits, problem.degree, *cells)


def rows():
    """The rows' share is what the same moves save on the objective alone."""
    names = ("held rows", "their bits", "Toffolis", "for each bit", "qubits", "narrow: Toffolis")
    heading("model", "variables", *names, "qubits", "CPU seconds")
    for path in FILES:
        problem = Problem(read_model(path), Feasible(), encoding=LINEAR)
        if problem.held:
            (toffolis, qubits, seconds), narrow = cost(problem), cost(problem, "narrow")[:2]
            bits = len(Select().on(problem).registers.qubits)
            share = toffolis - cost(problem.with_energy(Objective(problem)))[0]
            cells = (len(problem.held.rows), bits, toffolis, share / bits, qubits, *narrow, seconds)
            show(path.name, problem.state_bits, *cells)


if __name__ == "__main__":
    main(moves, rows)
