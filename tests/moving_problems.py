"""Small problems with every family of moves, with and without rows, for the annealers' tests."""

import random
from dataclasses import dataclass
from itertools import combinations

from qusann import Move
from qusann.problem.encodings import Encoding
from qusann.problem.files.energies import Model
from qusann.problem.generators import SherringtonKirkpatrick
from qusann.problem.labs import Labs
from qusann.problem.neighborhoods import Exchange, Feasible, Hypercube
from qusann.problem.problem import Problem
from qusann.problem.terms import Term, Terms

LINEAR, SQUARED = Encoding("linear", 1.5), Encoding("squared", 0.5)
# So light that the table of energies still shows the objective beside huge squares.
FAINT = Encoding("squared", 1e-18 / 7)
_CAPACITY = "3 x0 + 5 x1 + 2 x2 + 4 x3 + x4 - 2 x5 + 3 x6 <= 6"
_GROUPS = [
    *("x0 + x1 + x2 = 1", "x3 + x4 + x5 = 1", "x6 + x7 + x8 = 1", "x9 + x10 = 1"),
    *("x11 + x12 + x13 + x14 = 1", "3 x0 + 2 x3 + 4 x6 + x15 <= 4", "x1 + x11 <= 1"),
]
_MATRIX = [
    " + ".join(f"x{row * across + place * along}" for place in range(4)) + " = 1"
    for across, along in ((4, 1), (1, 4))
    for row in range(4)
]
# The variables, the rows, the neighborhood and the encoding.
MODELS = {
    "held rows": (
        7,
        [_CAPACITY, "x0 + 2 x2 + x4 + x6 = 3", "x1 + x3 + x5 >= 1"],
        Hypercube,
        LINEAR,
    ),
    "a held and a short row": (7, [_CAPACITY, "x0 + x4 <= 1"], Hypercube, LINEAR),
    "slack bits": (7, [_CAPACITY], Hypercube, SQUARED),
    "groups": (16, _GROUPS, Feasible, LINEAR),
    "a permutation": (16, _MATRIX, Feasible, LINEAR),
    "exchanges and slack": (7, [_CAPACITY, "x0 + x1 + x2 + x3 + x4 = 2"], Feasible, SQUARED),
    "blurred squares": (7, [_CAPACITY, "x0 + x2 + x4 <= 1"], Hypercube, Encoding("squared", 1 / 3)),
    "huge squares": (6, ["3000000001 x0 + 3000000002 x1 - 6000000003 x2 = 0"], Hypercube, FAINT),
}


class OwnMoves:
    def moves(self, variables):
        a, b, c, d, e, f = variables
        twice = Move(swap=[(a, f), (b, e)])
        flips = [Move(flip=[a]), Move(flip=[b, c]), Move(swap=[(c, d)], flip=[e])]
        return [twice, twice, *flips, Move(swap=[(a, b)]), Move(swap=[(d, a)])]


@dataclass
class LongTerms:
    def terms(self, state_bits):
        r, terms = random.Random(1), []
        for size in [1, 2, 3, 4] * state_bits:
            bits = tuple(r.sample(range(state_bits), size))
            values = None if size > 1 and r.random() < 0.5 else (*(r.random() < 0.5 for _ in bits),)
            terms.append(Term(r.randint(-30, 30) / 10, bits, values))
        return Terms(tuple(terms), tuple(map(str, range(state_bits))))


OTHERS = {
    "exchanges": lambda: Problem(SherringtonKirkpatrick(seed=1), Exchange(3), 8),
    "exchanges on long terms": lambda: Problem(LongTerms(), Exchange(2), 7),
    "exchanges on LABS": lambda: Problem(Labs(), Exchange(4), 9),
    "listed moves": lambda: Problem(SherringtonKirkpatrick(seed=2), OwnMoves(), 6),
    "listed moves on LABS": lambda: Problem(Labs(), OwnMoves(), 6),
}
NAMES = [*MODELS, *OTHERS]


def model_of(folder, variables, rows):
    """With a seeded quadratic objective."""
    r, names = random.Random(variables), [f"x{number}" for number in range(variables)]
    linear = " ".join(f"{r.randint(-40, 20) / 10:+} {name}" for name in names)
    pairs = " ".join(f"{2 * r.choice([-1, 1, 2]):+} {a} * {b}" for a, b in combinations(names, 2))
    lines = ["Minimize", f"{linear} + [ {pairs} ] / 2", "Subject To"]
    lines += [f"r{number}: {row}" for number, row in enumerate(rows)]
    (path := folder / "model.lp").write_text("\n".join([*lines, "Binary", " ".join(names), "End"]))
    return Model(str(path))


def moving_problem(name, folder):
    if name in OTHERS:
        return OTHERS[name]()
    variables, rows, neighborhood, encoding = MODELS[name]
    return Problem(model_of(folder, variables, rows), neighborhood(), encoding=encoding)
