"""The exact solvers against enumeration, on random models with coefficients up to 1e12."""

import itertools
import math
import random
from fractions import Fraction

import pytest

from qusann.problem.constrained import BitModel
from qusann.problem.penalties import Constraint
from qusann.problem.terms import Term, Terms
from qusann.solvers.child import run_heat
from qusann.solvers.clauses import PySat
from qusann.solvers.contestant import Contestant, Heat, TimedRuns
from qusann.solvers.cp_sat import CpSat
from qusann.solvers.highs import Highs
from qusann.solvers.polynomial import ScaledWeights


def random_model(seed, quadratic=False):
    """Budgets, ranges, equations and short packing rows, all of which one random state meets."""
    r = random.Random(seed)
    count, size = r.randint(4, 8), 10 ** r.choice([1, 2, 4, 6, 9, 9, 10, 12])
    planted, rows = r.choices((0, 1), k=count), []
    for label in range(r.randint(1, 2)):
        factors = {bit: r.randint(1, size) * r.choice([1, 1, 1, 1, -3]) for bit in range(count)}
        total = sum(factor * planted[bit] for bit, factor in factors.items())
        below, above = r.choice([(3 * count * size, size)] * 4 + [(size, size), (0, 0)])
        rows.append(Constraint(label, factors, total - below, total + r.randint(0, above)))
    some = r.sample(range(count), 3)
    rows.append(Constraint("few", dict.fromkeys(some, 1), 0, max(1, sum(planted[b] for b in some))))
    products = [(), *((bit,) for bit in range(count))]
    products += r.sample(list(itertools.combinations(range(count), 2)), 4 * quadratic)
    # Large weights that differ in their last digits are the hardest to tell apart.
    base, divisor = r.choice([0, 0, 10**4, 10**12]), r.choice([1, 1, 100])
    objective = {bits: Fraction(r.randint(-40, 10) - base, divisor) for bits in products}
    return BitModel(count, objective, tuple(rows), False)


def values_of(model):
    states = range(1 << model.own_bits)
    return [math.inf if model.broken(x) else model.objective_of(x) for x in states]


class InTurn(Contestant):
    """Many solvers in one child, which then loads their library once. Each has one timed run."""

    def __init__(self, solvers, targets):
        self._solvers, self._targets, self.clashes_with = solvers, targets, solvers[0].clashes_with

    def batches(self, heat):
        for number, (solver, target) in enumerate(zip(self._solvers, self._targets, strict=True)):
            solver.load()
            batches = solver.batches(heat._replace(target=target))
            try:
                batch = next(batches)
                while True:
                    yield batch._replace(setting=number)
                    batch = batches.send(True)
            except StopIteration:
                pass
            except Exception as error:
                yield TimedRuns({}, f"failed: {error}", setting=number)


def outcomes(solvers, tables):
    """For each: whether its timed run met the third lowest value, and whether its proof is true.

    None stands for no such run, or no proof.
    """
    targets = [float(sorted({*table} - {math.inf})[:3][-1]) for table in tables]
    met, true = [None] * len(tables), [None] * len(tables)

    def listen(batch, _):
        number = batch.setting
        for value in (tables[number][state] for state in batch.states):
            met[number] = float(value) <= targets[number] if batch.runs else met[number]
            true[number] = value == min(tables[number]) if batch.proved else true[number]
        return True

    heat = Heat(None, False, 600, 0.99, 0, prove=True)
    assert run_heat(InTurn(solvers, targets), heat, listen).error is None
    return met, true


@pytest.mark.parametrize(
    "seeds", [range(95, 110), pytest.param(range(600), marks=pytest.mark.slow)]
)
def test_cp_sat_meets_targets_and_proves_only_what_is_true(seeds):
    """With its default presolve, version 9.15 gives a false proof for the seeds 100 and 195."""
    models = [random_model(seed, quadratic=seed % 4 == 3) for seed in seeds]
    met, true = outcomes(list(map(CpSat, models)), list(map(values_of, models)))
    assert set(met) == set(true) == {True}


@pytest.mark.parametrize("count", [20, pytest.param(300, marks=pytest.mark.slow)])
def test_highs_proves_only_where_its_tolerances_allow(count):
    models = list(map(random_model, range(count)))
    solvers = list(map(Highs, models))
    met, true = outcomes(solvers, list(map(values_of, models)))
    assert true == [solver.conclusive or None for solver in solvers]
    assert {each for each, solver in zip(met, solvers, strict=True) if solver.conclusive} == {True}


@pytest.mark.parametrize("count", [20, pytest.param(300, marks=pytest.mark.slow)])
def test_python_sat_meets_targets_and_proves_only_what_is_true(count):
    formulas = []
    for r in map(random.Random, range(count)):
        base, spread = r.choice([(1, 0), (1, 2), (1, 1000), (10**12, 5), (1, 10**12)])
        clauses = (tuple(r.sample(range(6), r.randint(1, 3))) for _ in range(20))
        terms = (
            Term(base + r.randint(0, spread), bits, tuple(r.random() < 0.5 for _ in bits))
            for bits in clauses
        )
        formulas.append(Terms(tuple(terms), tuple("abcdef")))
    met, true = outcomes(list(map(PySat, formulas)), [f.table().tolist() for f in formulas])
    assert set(met) == set(true) == {True}


def test_weights_that_lose_their_last_digits_prove_nothing():
    cents = [Fraction(10**16 + k, 100) for k in (1, 2, 3)]
    assert not ScaledWeights.of(cents, 0).faithful
    assert ScaledWeights.of([Fraction(repr(math.pi)), Fraction(repr(math.e))], 0).faithful
    whole = ScaledWeights.of([Fraction(1, 10), Fraction(2, 10)], Fraction(7, 10))
    assert [whole.goal(target) for target in (0.8, 0.89, 0.9, 1.0)] == [1, 1, 2, 3]
