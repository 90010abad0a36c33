"""method=filter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from qusann.budget import Advance
from qusann.chain.chains import Chains, KnownFriction
from qusann.chain.gap import ROUND_OFF
from qusann.chain.paces import Pace, schedule_pace
from qusann.errors import QusannError
from qusann.methods import tuning
from qusann.methods.filter.anneal import FilterAnneal, span_demand, span_setup_seconds
from qusann.methods.filter.chebyshev import decay
from qusann.methods.method import Demand, Estimate, Goal, Tuned, WalkSequence
from qusann.problem.edges import index_bits
from qusann.problem.levels import boundary
from qusann.walks.walk import check_angles

DEFAULT_ERROR = 0.01
# Below these, a filter's phases or a rotation's rounds lose their digits in double precision.
LEAST_ERROR, LEAST_GAP, LEAST_OVERLAP = 1e-12, 1e-24, 1e-24

_GAP_SECONDS = 60.0
_FIRST_ERROR = 0.3
# Tuning tries so many errors for each unit of the longest filter's degree.
_SIZES_PER_DEGREE = 2


@dataclass(frozen=True)
class Filter:
    """A `Method`."""

    error: float = DEFAULT_ERROR
    gap: float | None = None

    estimates = True
    unconverged_warning = "the overlaps that the circuit rests on may be wrong"
    continuous_schedule = False
    open = False

    def __post_init__(self) -> None:
        if not LEAST_ERROR <= self.error < 1:
            raise QusannError(
                f"method.error must be at least {LEAST_ERROR:g} and below 1, not {self.error:g}"
            )
        if self.gap is not None and not LEAST_GAP <= self.gap < 1:
            raise QusannError(
                f"method.gap must be null, or at least {LEAST_GAP:g} and below 1, not {self.gap:g}"
            )

    @property
    def tunable(self) -> Mapping[str, object]:
        return {"method.error": None if self.error == DEFAULT_ERROR else self.error}

    def paces(self, chains: Chains) -> list[Pace]:
        return [schedule_pace(chains.betas)]

    def _gaps(self, chains: Chains) -> tuple[float, ...]:
        if self.gap:
            return (self.gap,) * len(chains.betas)
        cause = f"2^{index_bits(chains.problem):.0f} states are too many to find it"
        if chains.tabulated:
            if None in (gaps := chains.gaps(chains.allowance.analysis_seconds)):
                gaps = chains.gaps(_GAP_SECONDS)
            if all(gap and gap > ROUND_OFF for gap in gaps[1:]):
                return tuple(gap or 1.0 for gap in gaps)
            cause = "it is below round-off" if ROUND_OFF in gaps else "it did not converge"
        raise QusannError(
            f"method=filter needs the gap at each beta, and {cause}; give a lower bound on it as "
            "method.gap, or use method=adiabatic, which needs none"
        )

    def given(self, walks: WalkSequence, seconds: float) -> FilterAnneal:
        chains = walks.chains
        gaps = self._gaps(chains)
        check_angles(walks.walk, len(gaps))
        if not (chains.tabulated or chains.can_sample):
            raise QusannError(
                "method=filter needs the overlaps of the betas, which at this size are sampled; "
                "use an energy made of terms, with neighborhood=hypercube or other moves"
            )
        if (least := min(chains.log_overlaps)) < math.log(LEAST_OVERLAP):
            raise QusannError(
                f"schedule: two betas in a row overlap by about 1e{least / math.log(10):.0f}, and "
                f"method=filter needs at least {LEAST_OVERLAP:g}; use schedule=adaptive"
            )
        return FilterAnneal(walks, gaps, self.gap is not None, self.error)

    def _family(self, walks: WalkSequence) -> tuning.Family:
        gaps = self.given(walks, 0).gaps
        unit = decay(min(gaps[1:])) / _SIZES_PER_DEGREE

        def make(size: int) -> FilterAnneal:
            error = max(1 / math.cosh((size - 0.5) * unit), LEAST_ERROR)
            return FilterAnneal(walks, gaps, self.gap is not None, min(error, 1 - 1e-15))

        first, last = (math.ceil(math.acosh(1 / e) / unit) for e in (_FIRST_ERROR, LEAST_ERROR))
        return tuning.Family(make, range(first, last + 1))

    def typical(self, walks: WalkSequence) -> FilterAnneal:
        return replace(self.given(walks, 0), error=_FIRST_ERROR)

    def tuning_demand(self, walks: WalkSequence) -> Demand:
        memory, _ = span_demand(walks, 0)
        if (setup := span_setup_seconds(walks)) > _GAP_SECONDS:
            return Demand(memory, setup)
        make, sizes = self._family(walks)
        return Demand(memory, setup + 5 * make(sizes[0]).demand().seconds)

    def tune(self, walks: WalkSequence, goal: Goal, advance: Advance) -> Tuned:
        return tuning.tune(lambda own: [self._family(own)], walks, goal, advance)

    def estimate(self, walks: WalkSequence, fidelity: float) -> Estimate:
        """The largest error whose bound reaches the fidelity, roundings apart."""
        chains, gaps = walks.chains, self.given(walks, 0).gaps

        def make(error: float) -> FilterAnneal:
            return FilterAnneal(walks, gaps, self.gap is not None, error)

        allowed = math.sqrt(2 - 2 * math.sqrt(fidelity))
        error, _ = boundary(lambda e: make(e).distance(gaps) <= allowed, LEAST_ERROR, 0.999)
        sampled = (
            None if chains.tabulated else KnownFriction(chains.cooling.friction, chains.cooling)
        )
        return Estimate(make(error), sampled)
