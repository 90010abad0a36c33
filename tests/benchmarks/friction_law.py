"""Walk steps estimated from sampled friction, beside the fewest that exact simulation finds.

The law's constants were chosen on `calibration`. `judgement` has other instances, and draws
docs/images/friction.png. No figure depends on the machine or its load.
"""

import math
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from measure import heading, main, show
from threadpoolctl import threadpool_limits

from qusann.chain.chains import Allowance, Chains
from qusann.chain.paces import friction_pace
from qusann.estimates.friction_law import estimated_walk_steps
from qusann.methods.adiabatic import Adiabatic, AdiabaticAnneal
from qusann.methods.method import Goal, WalkSequence
from qusann.problem.generators import IsingLattice, RegularMaxCut, SherringtonKirkpatrick
from qusann.problem.labs import Labs
from qusann.problem.levels import Levels
from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem
from qusann.problem.schedules import Adaptive
from qusann.problem.terms import Term, Terms
from qusann.progress import progress
from qusann.report.plots.drawing import COLORS
from qusann.walks.coin import Coin

PLOT = Path(__file__).parents[2] / "docs" / "images" / "friction.png"
TARGET, OTHER_TARGETS = 0.9, (0.5, 0.99)
SAMPLING_SECONDS = 10
# Up to this size, unsettled instances and the other targets are simulated too.
SMALL = 14


@dataclass
class ThreeSat:
    """4.2 random clauses a variable."""

    seed: int

    def terms(self, state_bits):
        random = np.random.default_rng(self.seed)
        clauses = (
            Term(
                1.0,
                tuple(random.choice(state_bits, 3, replace=False).tolist()),
                tuple((random.random(3) < 0.5).tolist()),
            )
            for _ in range(round(4.2 * state_bits))
        )
        return Terms(tuple(clauses), tuple(map(str, range(state_bits))))


SEEDED = {
    "SK": lambda seed: SherringtonKirkpatrick(seed=seed),
    "3-regular Max-Cut": lambda seed: RegularMaxCut(seed=seed),
    "±1 torus": lambda seed: IsingLattice(couplings="sign", periodic=True, seed=seed),
    "3-SAT": ThreeSat,
}
FAMILIES = [*SEEDED, "LABS"]


class Case(NamedTuple):
    """`fewest` is None if no simulation reached the target, and `fidelities` are by target."""

    family: str
    name: str
    settled: bool
    length: float
    steps: int
    fewest: int | None
    fidelities: dict[float, float]

    @property
    def ratio(self):
        return self.steps / self.fewest if self.fewest else math.nan


def instances(seeds_by_size, labs_sizes):
    """Each ends where the minima have 90% of the weight. LABS has no seed, so it varies that."""
    for size, seeds in seeds_by_size.items():
        for family, energy in SEEDED.items():
            for seed in seeds:
                yield family, f"{size} bits, seed {seed}", energy(seed), size, 0.9
    for size in labs_sizes:
        for weight in (0.1, 0.5):
            yield "LABS", f"{size} bits, weight {weight}", Labs(), size, weight


def case(family, name, energy, size, weight):
    problem = Problem(energy, Hypercube(), size)
    schedule = Adaptive(final_beta=Levels(problem.energies).beta_for(weight))
    chains = Chains(problem, schedule, Allowance(SAMPLING_SECONDS, 30, 0))
    walks, cooling = WalkSequence(chains, Coin().on(problem), None), chains.cooling
    length, pace = cooling.friction.length, friction_pace(cooling.friction, eased=True)
    fewest, fidelities = None, {}
    if cooling.settled or size <= SMALL:
        for target in (TARGET, *(OTHER_TARGETS if size <= SMALL and cooling.settled else ())):
            anneal = AdiabaticAnneal(walks, estimated_walk_steps(length, target), pace)
            fidelities[target] = anneal.fidelity()
        once = AdiabaticAnneal(walks, estimated_walk_steps(length, TARGET), pace).demand().seconds
        tuned = Adiabatic().tune(walks, Goal(TARGET, 0.99, max(3, 12 * once)), lambda spent: None)
        fewest = tuned.anneal.walk_steps if tuned.value >= TARGET else None
    steps = estimated_walk_steps(length, TARGET)
    return Case(family, name, cooling.settled, length, steps, fewest, fidelities)


def cases(seeds_by_size, labs_sizes):
    every, found = list(instances(seeds_by_size, labs_sizes)), []
    with threadpool_limits(1), progress("Instances", len(every)) as advance:
        for instance in every:
            found.append(case(*instance))
            advance(1)
    return found


def report(found):
    heading(
        *("family", "instances", "`estimated`", "within a factor 2", "too low"),
        *("estimate / fewest: least", "median", "most", "least fidelity"),
    )
    for family in (*FAMILIES, "all"):
        own = [each for each in found if family in (each.family, "all")]
        settled = [each for each in own if each.settled]
        ratios = [each.ratio for each in settled if each.fewest] or [math.nan]
        show(
            *(family, len(own), len(settled), sum(0.5 <= ratio <= 2 for ratio in ratios)),
            sum(not each.ratio >= 1 for each in settled),
            *(f"{pick(ratios):.2f}" for pick in (min, statistics.median, max)),
            f"{min((each.fidelities[TARGET] for each in settled), default=math.nan):.3f}",
        )
    heading("`target_fidelity`", "estimated circuits", "reach it", "least fidelity", "median")
    for target in sorted((TARGET, *OTHER_TARGETS)):
        got = [e.fidelities[target] for e in found if e.settled and target in e.fidelities]
        spread = (f"{pick(got):.3f}" for pick in (min, statistics.median))
        show(target, len(got), sum(value >= target for value in got), *spread)
    heading("instance", "`evidence`", "sampled length", "estimate", "fewest", "fidelity")
    ranked = sorted((e for e in found if e.settled), key=lambda e: e.ratio if e.fewest else 0)
    for each in (*ranked[:2], *ranked[-2:], *(e for e in found if not e.settled)):
        evidence = "estimated" if each.settled else "lower bound"
        figures = (each.length, each.steps, each.fewest or "-", each.fidelities.get(TARGET, "-"))
        show(f"{each.family}, {each.name}", evidence, *figures)


def draw(found):
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    steps, fidelity = figure.subplots(1, 2)
    for family, color, marker in zip(FAMILIES, COLORS, "os^Dv", strict=False):
        for settled in (True, False):
            own = [e for e in found if (e.family, e.settled) == (family, settled) and e.fewest]
            style = {"color": color, "marker": marker, "linestyle": "", "markersize": 5}
            style |= {"alpha": 0.75, "fillstyle": "full" if settled else "none"}
            label = family if settled else None
            steps.plot([e.fewest for e in own], [e.steps for e in own], label=label, **style)
            fidelity.plot([e.steps for e in own], [e.fidelities[TARGET] for e in own], **style)
    steps.plot([], [], "o", color="gray", fillstyle="none", label="hollow: not equilibrated")
    steps.set(xscale="log", yscale="log")
    ends = np.array([min(*steps.get_xlim(), *steps.get_ylim()), max(steps.get_xlim())])
    steps.plot(ends, ends, color="gray", linewidth=0.8)
    steps.fill_between(ends, ends / 2, ends * 2, color="gray", alpha=0.12, label="a factor 2")
    steps.set(xlabel=f"fewest walk steps for fidelity {TARGET}, simulated", xlim=ends)
    steps.set_ylabel("estimated walk steps")
    steps.legend(fontsize=8, loc="lower right")
    fidelity.axhline(TARGET, color="gray", linewidth=0.8)
    fidelity.set(xscale="log", xlabel="estimated walk steps")
    fidelity.set_ylabel("simulated fidelity of the estimated circuit")
    figure.savefig(PLOT, dpi=110)


def calibration():
    report(cases({10: range(100, 105), 12: range(100, 105)}, [10, 12]))


def judgement():
    seeds = {10: range(7), 12: range(7), 14: range(5), 16: range(3), 18: [0], 20: [0]}
    found = cases(seeds, [11, 13, 14, 15, 16])
    report(found)
    draw(found)


if __name__ == "__main__":
    main(calibration, judgement)
