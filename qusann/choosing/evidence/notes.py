"""Notes and refusals that several kinds of evidence share."""

from collections.abc import Iterator

from qusann.choosing.choice import Choice
from qusann.choosing.feasibility import Obstacle
from qusann.choosing.precision import enough_bits
from qusann.config.settings import Settings
from qusann.errors import QusannError
from qusann.problem.protocols import ConstrainedEnergy
from qusann.words import Caution, Detail, duration, listed


def _size(size: float) -> str:
    units = (("PB", 1e15), ("TB", 1e12))
    name, unit = next((unit for unit in units if size >= unit[1]), ("GB", 1e9))
    return f"{size / unit:.3g} {name}"


def obstacle_text(obstacle: Obstacle | None) -> str:
    if obstacle is None:
        return "simulate=false was given"
    kind, needed, allowed = obstacle
    if kind == "memory":
        return f"it would need about {_size(needed)} of memory, and {_size(allowed)} is allowed"
    if kind == "time":
        return f"it would take about {duration(needed)}"
    return f"2^{needed:.0f} states do not fit in memory"


def _target_key(settings: Settings) -> str | None:
    targets = ("target_fidelity", "target_success")
    return next((key for key in targets if getattr(settings.options, key)), None)


def refusal(obstacle: Obstacle | None, settings: Settings, for_target: bool) -> QusannError:
    """The run needs a simulation that does not fit: `for_target`, or for simulate=true."""
    why, keys = obstacle_text(obstacle), list(settings.method.tunable)
    kind = obstacle and obstacle.kind
    ways = ["use fewer state_bits"] if kind else ["set simulate=auto"]
    if not settings.method.estimates:
        coin = "walk=coin " * (settings.record["walk"] in ("paper", "lean"))
        ways.append(f"use {coin}method=adiabatic, which needs far less")
    if not for_target:
        ways.append("use simulate=auto for the counts alone")
        return QusannError(f"simulate=true is refused: {why}; {', or '.join(ways)}")
    if settings.options.simulate is True and settings.method.estimates:
        ways.append("use simulate=auto for an estimate")
    elif kind == "time":
        ways.append("raise tuning.max_seconds")
    target = _target_key(settings)
    ways.append(f"set {f'{target}=null and ' if target else ''}{listed(keys)} yourself")
    asker = target or f"{keys[0]}=null"
    return QusannError(f"{asker} needs a simulation, but {why}; {', or '.join(ways)}")


def set_aside(settings: Settings) -> Iterator[str]:
    """The user's values that the run did not use."""
    tunable = settings.method.tunable
    given = {key: value for key, value in {**tunable, **settings.given}.items() if value}
    if foreign := [f"{key}={value}" for key, value in given.items() if key not in tunable]:
        yield f"Ignored {listed(foreign)}: method={settings.record['method']} does not use that."
    is_model = isinstance(settings.energy, ConstrainedEnergy)
    if settings.options.encoding == "linear" and not is_model:
        yield "Ignored encoding=linear: only energy=model has constraints."
    if settings.options.encoding == "auto" and is_model and not settings.options.target_success:
        yield Detail("encoding=auto chooses only under target_success, and else is squared.")
    chosen = [f"{key}={value}" for key, value in given.items() if key in tunable]
    if chosen and (target := _target_key(settings)):
        yield f"Ignored {listed(chosen)}, since {target} chooses {listed(list(tunable))}."


def of_weights(choice: Choice, settings: Settings) -> Iterator[str]:
    walk = choice.anneal.walks.walk
    if not choice.anneal.walk_steps and (choice.rounds or choice.for_solution):
        return
    yield from map(Detail, walk.notes) if choice.for_solution else walk.notes
    if choice.misled:
        effect = (
            "is simulated with them" if choice.evidence.simulated else "is for the true weights"
        )
        yield (
            f"With weights rounded to {walk.used['walk.weight_bits']} bits, another state has the "
            f"least energy. The cost {effect}; raise walk.weight_bits."
        )


def of_precision(choice: Choice) -> Iterator[str]:
    enough, bits = enough_bits(choice.walk_steps), choice.anneal.walks.bit_precision
    if bits and bits < enough and choice.anneal.walk_steps:
        yield (
            f"The steps are for exact angles, and {bits} bits may lose much of the fidelity "
            f"in so long a run; raise expansion.bit_precision to {enough}, or set it to null."
        )


def not_simulated(obstacle: Obstacle | None) -> str:
    slow = obstacle and obstacle.kind == "time"
    more = "; a higher tuning.max_seconds simulates it" if slow else ""
    return f"Not simulated: {obstacle_text(obstacle)}{more}."


def of_grover(choice: Choice) -> Iterator[str]:
    if not choice.for_solution or choice.anneal.walk_steps:
        return
    if choice.rounds:
        yield "Plain Grover search wins: no anneal that was tried has fewer T gates."
    else:
        yield Caution(
            "A plain guess wins: over a quarter of all states meet the target, so the circuit "
            "only prepares a random one. That needs no quantum computer."
        )
