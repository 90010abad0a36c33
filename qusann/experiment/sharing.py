"""From settings to a sequence of walks, of which the points of a sweep share what they can."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

from qusann.chain.chains import Allowance, Chains
from qusann.choosing.encoding import MOST_SQUARED_TERMS
from qusann.config.options import AnnealOptions
from qusann.config.settings import Settings
from qusann.errors import QusannError
from qusann.methods.method import WalkSequence
from qusann.problem.encodings import Encoding, squared_terms
from qusann.problem.problem import Problem
from qusann.problem.protocols import ConstrainedEnergy
from qusann.solvers import race
from qusann.walks.select.option import TimedSelect

_T = TypeVar("_T")

# Nominal seconds for each analysis beside a simulation, and their share of a larger tuning budget.
_SIDE_SECONDS = {"auto": 3.0, True: 30.0, False: 3.0}
_SIDE_SHARE = 0.1


def _problem(settings: Settings) -> Problem:
    options, energy, encoding = settings.options, settings.energy, None
    if isinstance(energy, ConstrainedEnergy):
        penalty = None if energy.penalty == "auto" else energy.penalty
        kind = "squared" if options.encoding == "auto" else options.encoding
        # The pilots start from this problem, and so it must not be slow to make.
        if options.encoding == "auto" and options.target_success:
            rows = energy.in_bits().bit_model.constraints
            kind = "linear" if squared_terms(rows) > MOST_SQUARED_TERMS else kind
        encoding = Encoding(kind, penalty, energy.relative_penalty)
    return Problem(
        energy, settings.neighborhood, options.state_bits, settings.upper_bound, encoding
    )


def _allowance(options: AnnealOptions) -> Allowance:
    side = max(_SIDE_SECONDS[options.simulate], _SIDE_SHARE * options.tuning.max_seconds)
    return Allowance(options.sampling.max_seconds, side, options.sampling.seed)


def _check_target(settings: Settings) -> None:
    options = settings.options
    if options.simulate is False and not settings.method.estimates:
        for key in ("target_fidelity", "target_success"):
            if getattr(options, key):
                raise QusannError(
                    f"{key} needs a simulation with this method; set simulate=auto or true, "
                    "or use method=adiabatic, which can estimate"
                )


def check_size(settings: Settings) -> None:
    """Refuse a problem that cannot be read or is past its walk's limit, and build nothing."""
    _check_target(settings)
    settings.walk.check(problem := _problem(settings))
    race.check(settings.solver, problem)


class WalkCache:
    """Keeps the last problem, walk and chains, for the next point of a sweep."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[object, Any]] = {}

    def _kept(self, name: str, key: object, make: Callable[[], _T]) -> _T:
        if name not in self._last or self._last[name][0] != key:
            self._last.pop(name, None)
            self._last[name] = key, make()
        kept: _T = self._last[name][1]
        return kept

    def walks(
        self, settings: Settings, keys: tuple[Hashable, Hashable] = (None, None)
    ) -> WalkSequence:
        """`keys` are equal for equal problems, and for equal walks and schedules."""
        _check_target(settings)
        problem = self._kept("problem", keys[0], lambda: _problem(settings))
        allowance = _allowance(settings.options)
        # A walk that is chosen by its time belongs to one machine.
        machine = settings.hardware if isinstance(settings.walk, TimedSelect) else None

        def make() -> WalkSequence:
            chains = Chains(problem, settings.schedule, allowance)
            return WalkSequence(chains, settings.walk.on(problem), None)

        walks = self._kept("walks", (keys, allowance, machine), make)
        return replace(walks, bit_precision=settings.options.expansion.rounding)
