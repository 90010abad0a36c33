"""Which states count as a success, on both sides, and what is known of the minimum."""

import functools
import math
from dataclasses import dataclass, replace

from qusann import limits
from qusann.errors import QusannError
from qusann.estimates.samples import Seen
from qusann.problem.labs import Labs
from qusann.problem.problem import Problem
from qusann.problem.success import ceiling_of

# The minimum of a problem that is not simulated is found if its table takes no more additions.
_TABLE_ADDITIONS = 2**33


@dataclass(frozen=True)
class Target:
    """`given` is target_energy. `seen` is the lowest state found so far, perhaps with a proof."""

    problem: Problem
    given: float | None
    seen: Seen | None = None
    proved: bool = False

    @functools.cached_property
    def minimum(self) -> Seen | None:
        """From the table of energies, if that is quick to make."""
        problem = self.problem
        if problem.state_bits > limits.TABLE_BITS:
            return None
        if "energies" not in vars(problem) and not isinstance(problem.energy, Labs):
            terms = problem.terms.terms if problem.terms else ()
            if len(terms) << problem.state_bits > _TABLE_ADDITIONS:
                return None
        state = int(problem.energies.argmin())
        return Seen(state, float(problem.energies[state]) + 0.0)

    @property
    def best(self) -> Seen | None:
        return self.minimum or self.seen

    @property
    def energy(self) -> float | None:
        """The success energy, if it is known yet."""
        return self.given if self.given is not None else self.best and self.best.energy

    @property
    def exact_energy(self) -> float:
        """The success energy, where the table is made anyway."""
        return float(self.problem.energies.min()) + 0.0 if self.given is None else self.given

    @property
    def floor(self) -> float:
        """No energy is below it."""
        if best := self.minimum or (self.seen if self.proved else None):
            return best.energy
        bound = self.problem.evident_bound
        return -math.inf if bound is None else bound

    def is_optimal(self, energy: float) -> bool:
        return math.isfinite(self.floor) and energy <= ceiling_of(self.floor)

    @property
    def notes(self) -> list[str]:
        if self.given is None or self.given <= 0 or not self.problem.maximizes:
            return []
        return [
            f"The energy is minus the {self.problem.objective_kind}, so target_energy="
            f"{self.given:.10g} asks for a value of at least {-self.given:.10g}."
        ]

    def having_seen(self, state: int, energy: float, proved: bool = False) -> "Target":
        if self.seen and (self.seen.energy, not self.proved) <= (energy, not proved):
            return self
        return replace(self, seen=Seen(state, energy), proved=proved).checked()

    def checked(self) -> "Target":
        """Refuse a target_energy that has the wrong sign, or that no state meets."""
        problem, given = self.problem, self.given
        if given is None:
            return self
        noun = problem.objective_kind
        if problem.maximizes and given > 0 >= (self.best or Seen(0, problem.energy_of(0))).energy:
            raise QusannError(
                f"target_energy is {given:.10g}, but the energy is minus the {noun}; for a value "
                f"of at least {given:.10g}, set target_energy={-given:.10g}"
            )
        if ceiling_of(given) < self.floor:
            known = "the least energy is" if self.minimum or self.proved else "no energy is below"
            sign = f" (the energy is minus the {noun})" if problem.maximizes else ""
            raise QusannError(
                f"target_energy is {given:.15g}, but {known} {self.floor:.15g}{sign}; "
                "set it to that or more, or to null"
            )
        return self
