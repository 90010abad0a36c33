"""Why a fidelity is poor, and which key to change."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from qusann.algorithm.annealing import Effort
from qusann.analysis.gap import ROUND_OFF
from qusann.problem.problem import Problem, boltzmann

POOR_FIDELITY = 0.9


def _probe_advice(gap: float | None, effort: Effort) -> str:
    if gap is None:
        return "too few probe bits for this gap; raise probe_bits"
    if gap <= ROUND_OFF:
        return (
            "too few probe bits for this gap, which is below round-off; raise probe_bits, "
            "or end the schedule at a smaller beta"
        )
    # One group tells the phase 2 phi from 0 once 2^a phi is about pi / 2.
    needed = math.ceil(math.log2(math.pi / 2 / math.acos(1 - gap)))
    if needed > effort.probe_bits:
        return f"too few probe bits for this gap ({gap:.2g}); raise probe_bits to about {needed}"
    return f"too few probe bits in all for this gap ({gap:.2g}); raise pe_steps or probe_bits"


def likely_cause(
    problem: Problem,
    betas: Sequence[float],
    effort: Effort,
    gap: float | None,
    fidelity: float,
    unrounded_fidelity: float,
) -> str:
    """Name the largest of three losses.

    Perfect reflections would lose (1 - overlap)^(3^depth) between two betas. What the unrounded
    circuit loses beyond that is the probes' doing, and the rest is the rounding's.
    """
    roots = (np.sqrt(boltzmann(problem.energies, beta)) for beta in betas)
    overlaps = [min(1.0, float(one @ other) ** 2) for one, other in itertools.pairwise(roots)]
    ideal = math.prod(1 - (1 - overlap) ** (effort.reflections + 1) for overlap in overlaps)
    worst = overlaps.index(min(overlaps))
    schedule_advice = (
        f"too little overlap ({overlaps[worst]:.2g}) between betas {betas[worst]:.3g} and "
        f"{betas[worst + 1]:.3g}; use a smaller schedule.delta_beta, schedule=adaptive, "
        "or a higher grover_depth"
    )
    rounding_advice = "too coarse a bit precision; raise expansion.bit_precision"
    kept = [
        (ideal, schedule_advice),
        (unrounded_fidelity / max(ideal, 1e-300), _probe_advice(gap, effort)),
        (fidelity / max(unrounded_fidelity, 1e-300), rounding_advice),
    ]
    return min(kept)[1]
