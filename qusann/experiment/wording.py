"""The sentences of a row's message, from the records that the pipeline makes."""

from collections.abc import Iterator

from qusann.chain.chains import KnownFriction
from qusann.chain.gap import ROUND_OFF
from qusann.choosing.choice import Choice, NoSimulationError
from qusann.choosing.feasibility import Obstacle
from qusann.choosing.precision import enough_bits
from qusann.config.settings import Settings
from qusann.experiment.measurement import Measurement
from qusann.methods.adiabatic import TRUSTED_LENGTH
from qusann.methods.method import DEFAULT_FIDELITY
from qusann.problem.energies import Function
from qusann.words import Detail, count_text, counted, duration, listed

_ROUNDINGS = {"angles": "a bit precision", "weights": "a rounding of the weights"}
# An estimate that rests on fewer successes gets a warning.
_TRUSTED_HITS = 10


def _size(size: float) -> str:
    units = (("PB", 1e15), ("TB", 1e12))
    name, unit = next((unit for unit in units if size >= unit[1]), ("GB", 1e9))
    return f"{size / unit:.3g} {name}"


def _obstacle(obstacle: Obstacle | None) -> str:
    if obstacle is None:
        return "simulate=false was given"
    kind, needed, allowed = obstacle
    if kind == "memory":
        return f"it would need about {_size(needed)} of memory, and {_size(allowed)} is allowed"
    if kind == "time":
        return f"it would take about {duration(needed)}"
    return f"2^{needed} states do not fit in memory"


def _target_key(settings: Settings) -> str | None:
    targets = ("target_fidelity", "target_success")
    return next((key for key in targets if getattr(settings.options, key)), None)


def refusal(error: NoSimulationError, settings: Settings) -> str:
    why, keys = _obstacle(error.obstacle), list(settings.method.tunable)
    kind = error.obstacle and error.obstacle.kind
    ways = ["use fewer state_bits"] if kind else ["set simulate=auto"]
    if not settings.method.estimates:
        coin = "walk=coin " * (settings.record["walk"] in ("paper", "lean"))
        ways.append(f"use {coin}method=adiabatic, which needs far less")
    if not error.for_target:
        ways.append("use simulate=auto for the counts alone")
        return f"simulate=true is refused: {why}; {', or '.join(ways)}"
    if settings.options.simulate is True and settings.method.estimates:
        ways.append("use simulate=auto for an estimate")
    elif kind == "time":
        ways.append("raise tuning.max_seconds")
    target = _target_key(settings)
    ways.append(f"set {f'{target}=null and ' if target else ''}{listed(keys)} yourself")
    asker = target or f"{keys[0]}=null"
    return f"{asker} needs a simulation, but {why}; {', or '.join(ways)}"


def set_aside(settings: Settings) -> Iterator[str]:
    """The user's values that the run did not use."""
    tunable = settings.method.tunable
    given = {key: value for key, value in {**tunable, **settings.given}.items() if value}
    if foreign := [f"{key}={value}" for key, value in given.items() if key not in tunable]:
        yield f"Ignored {listed(foreign)}: method={settings.record['method']} does not use that."
    chosen = [f"{key}={value}" for key, value in given.items() if key in tunable]
    if chosen and (target := _target_key(settings)):
        yield f"Ignored {listed(chosen)}, since {target} chooses {listed(list(tunable))}."


def of_weights(choice: Choice, settings: Settings) -> Iterator[str]:
    walk = choice.anneal.walks.walk
    if not choice.anneal.walk_steps and choice.rounds:
        return
    yield from map(Detail, walk.notes) if choice.for_solution else walk.notes
    if choice.misled:
        effect = "is simulated with them" if choice.simulated else "is for the true weights"
        yield (
            f"With weights rounded to {walk.used['walk.weight_bits']} bits, another state has the "
            f"least energy. The cost {effect}; raise walk.weight_bits."
        )


def _of_precision(choice: Choice) -> Iterator[str]:
    enough, bits = enough_bits(choice.walk_steps), choice.anneal.walks.bit_precision
    if bits and bits < enough and choice.anneal.walk_steps:
        yield (
            f"The steps are for exact angles, and {bits} bits may lose much of the fidelity "
            f"in so long a run; raise expansion.bit_precision to {enough}, or set it to null."
        )


def _not_simulated(choice: Choice) -> str:
    slow = choice.obstacle and choice.obstacle.kind == "time"
    more = "; a higher tuning.max_seconds simulates it" if slow else ""
    return f"Not simulated: {_obstacle(choice.obstacle)}{more}."


def _of_grover(choice: Choice) -> Iterator[str]:
    if choice.uncountable:
        yield (
            "These are the costs of plain Grover search. Annealing may cost less, but has more "
            f"angles than can be counted; {choice.anneal.walks.walk.to_shrink}."
        )
    elif choice.for_solution and choice.rounds and not choice.anneal.walk_steps:
        yield "Plain Grover search wins: no anneal that was tried has fewer T gates."


def of_forecast(choice: Choice, settings: Settings, optimal: bool) -> Iterator[str]:
    """`optimal` if nothing lies below the success energy."""
    forecast, solution, more = choice.forecast, choice.solution, "raise sampling.max_seconds"
    assert forecast and solution
    yield Detail(_not_simulated(choice))
    yield from _of_grover(choice)
    seen = f"{count_text(solution.sightings)} of {counted(solution.runs, 'sampled run')}"
    is_open = settings.options.target_energy is None
    what = "The least energy known" if is_open else "target_energy"
    if settings.record.get("schedule.final_beta", 0) is not None:
        more = f"let schedule=adaptive choose the last beta, or {more}"
    if forecast.basis == "table":
        yield Detail("The successes were counted in the table of energies.")
    elif forecast.basis == "equilibrium":
        exists = "" if solution.best.energy <= solution.success_energy else ", if any state has it"
        if forecast.steps:
            basis = f"its Boltzmann weight at beta {forecast.pace.betas[-1]:.3g}"
        else:
            basis = "the few states known to have it; if there are more, these rounds overshoot"
        yield (
            f"{what} was reached in {seen}. The cost is on the high side{exists}: it comes from "
            f"{basis}; {more}."
        )
    elif (hits := forecast.hits or solution.sightings) < _TRUSTED_HITS:
        lower = ", and lower energies are likely" if is_open and not optimal else ""
        yield (
            f"{what} was reached in {seen}, and the estimate rests on {hits} of those. That is "
            f"too seldom to trust{lower}; {more}."
        )
    else:
        yield Detail(f"{what} was reached in {seen}.")
    if solution.classical_error is None and forecast.basis != "equilibrium":
        yield "classical_steps_to_solution is on the high side: no annealing run succeeded."
    if forecast.sharp:
        yield (
            "The hysteresis lies in a narrow range of beta, as at a sharp transition. The "
            "estimate allows for that, but may still be several times too low."
        )
    yield from _of_precision(choice)


def of_choice(choice: Choice, settings: Settings, reasoned: bool) -> Iterator[str]:
    """`reasoned` if there is a reason to think that unsimulated settings suffice."""
    goal, tuned = choice.goal, choice.tuned
    yield from _of_grover(choice)
    if goal and tuned:
        budget = f"within tuning.max_seconds={goal.seconds:g}"
        if goal.fidelity and tuned.value < goal.fidelity:
            aim = "target_fidelity=" if settings.options.target_fidelity else "Fidelity "
            cut = "" if tuned.complete else f" {budget}"
            yield (
                f"{aim}{goal.fidelity} was not reached{cut}; "
                f"this is the best of {tuned.tried} settings tried."
            )
        elif not tuned.complete:
            yield f"Not every cheaper setting was tried {budget}."
    elif goal:
        yield _not_simulated(choice)
        aim = f"fidelity {goal.fidelity or DEFAULT_FIDELITY}"
        if goal.fidelity is None:
            yield (
                f"Beyond simulation, target_success needs method=adiabatic, so these are the "
                f"costs of one run to {aim}."
            )
        if not (known := choice.estimate and choice.estimate.friction) or known.settled:
            yield f"The steps for {aim} are an estimate."
        yield from _of_precision(choice)
    elif choice.obstacle:
        more = "; simulate=true does it anyway" if choice.forcible else ""
        yield f"Not simulated: {_obstacle(choice.obstacle)}{more}."
        if not reasoned:
            yield "These are the costs of the settings given, not evidence that they suffice."


def of_sample(known: KnownFriction, unconverged_warning: str | None) -> Iterator[str]:
    """`unconverged_warning` is what else follows if the sample did not equilibrate."""
    if (cooling := known.cooling) is None:
        if known.curve.length > TRUSTED_LENGTH:
            yield "This friction length may be one slow mode's, and the estimate far too high."
        return
    if not cooling.settled:
        end = ", or end the schedule there" if cooling.settled_up_to else ""
        more = f", and {unconverged_warning}" if unconverged_warning else ""
        yield (
            f"The sampling equilibrated only up to beta {cooling.settled_up_to:.3g} of "
            f"{known.curve.betas[-1]:.3g}, so friction_length is too small"
            f"{more}; raise sampling.max_seconds{end}."
        )
    yield Detail("The answer is the best state that a classical search saw.")


def _of_analyses(measured: Measurement) -> Iterator[str]:
    if measured.gap is None:
        yield "The gap is null: the chain's top eigenvalues did not converge in the time allowed."
    elif measured.gap <= ROUND_OFF:
        yield f"The gap is below round-off; {ROUND_OFF:g} is an upper bound on it."
    if measured.friction is None:
        yield "friction_length is null: it would take too long to find."
    elif measured.friction.cooling:
        yield "friction_length is sampled."
    if measured.baseline.steps is None:
        past = measured.baseline.more_than
        why = f"stopped past {past:.3g} steps" if past else "would take too long"
        yield f"classical_steps is null: the search {why}."
    if measured.classical is None:
        yield "classical_steps_to_solution is null: its search would take too long."
    elif error := measured.classical.error:
        yield f"classical_steps_to_solution is sampled, with a standard error of {error:.1%}."


def of_measurement(measured: Measurement, settings: Settings) -> Iterator[str]:
    yield from map(Detail, _of_analyses(measured))
    if measured.choice.for_solution and measured.guesses:
        anneal = measured.choice.anneal
        rounds = "; raise expansion.bit_precision" * bool(
            anneal.walks.bit_precision and anneal.walk_steps
        )
        yield f"This circuit does no better than a blind guess{rounds}."
    if shortfall := measured.shortfall:
        cause = shortfall.detail
        if shortfall.cause in _ROUNDINGS:
            cause = f"too coarse {_ROUNDINGS[shortfall.cause]}; raise {shortfall.detail}"
        yield f"Fidelity falls short. Likely cause: {cause}."
        if isinstance(settings.energy, Function) and settings.record["neighborhood"] == "line":
            yield "If the energy is a function of bits, use neighborhood=hypercube, not line."
