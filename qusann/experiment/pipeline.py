"""One annealing run: choose the anneal and race it, then generate, count and price its circuit."""

import contextlib
import functools
import math
from typing import Any

from qusann.choosing.choice import Choice, NoSimulationError
from qusann.choosing.costs import stages_of
from qusann.choosing.estimating import lowest_seen
from qusann.choosing.pricing import Pricer, with_precision
from qusann.choosing.routes import choose
from qusann.choosing.target import Target
from qusann.config.settings import Settings
from qusann.errors import QusannError
from qusann.experiment import wording
from qusann.experiment.answers import answer_rows
from qusann.experiment.columns import OPEN_SETTINGS, make_row
from qusann.experiment.findings import findings_of, known_friction
from qusann.experiment.result import Result
from qusann.methods.method import WalkSequence
from qusann.repeats import CONFIDENCE
from qusann.solvers.race import Race, RaceResult
from qusann.words import as_sentences


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _one_thread() -> contextlib.AbstractContextManager[object]:
    """BLAS threads slow these small products, and make the last digits depend on the launcher."""
    limiter: contextlib.AbstractContextManager[object] = _thread_pools().limit(limits=1)
    return limiter


def _used_settings(walks: WalkSequence) -> dict[str, Any]:
    register = walks.walk.state_register
    return {
        "state_bits": walks.problem.state_bits,
        "neighborhood.upper_bound": walks.problem.upper_bound,
        "schedule.num_betas": len(walks.betas),
        "schedule.betas": list(walks.betas),
        **walks.walk.used,
        "state_qubits": f"{register[0]}..{register[-1]}",
        "first_state_qubit": register[0],
    }


def _sampled(choice: Choice, target: Target) -> Target:
    """With the lowest state that the choice's sampling saw, or that is needed for a marking."""
    if choice.simulated:
        return target
    if choice.solution:
        return target.having_seen(*choice.solution.best)
    if (known := known_friction(choice)) and known.cooling:
        target = target.having_seen(known.cooling.best_state, known.cooling.best_energy)
    if choice.rounds and target.energy is None:
        return target.having_seen(*lowest_seen(choice.anneal.walks, target))
    return target


def _raced(
    settings: Settings, asked: WalkSequence, pricer: Pricer
) -> tuple[Choice, Target, RaceResult]:
    """The solvers run first. Whichever side finds the lower energy sets the target of both."""
    options, problem = settings.options, asked.problem
    target = Target(problem, options.target_energy).checked()
    if not settings.solver:
        choice = choose(settings, asked, target, pricer)
        return choice, _sampled(choice, target), RaceResult({}, [], [], None)
    confidence = options.target_success or CONFIDENCE
    race = Race(settings.solver, problem, confidence, options.sampling.seed)
    found = race.explore(target.given, target.minimum and target.minimum.energy)
    while True:
        target = target.having_seen(found.state, found.energy, found.proved) if found else target
        choice = choose(settings, asked, target, pricer)
        target = _sampled(choice, target)
        if choice.simulated:
            energy = target.exact_energy
        else:
            target = (
                target
                if target.energy is not None
                else target.having_seen(*lowest_seen(asked, target))
            )
            assert target.energy is not None
            energy = target.energy
        result = race.finish(energy, target.is_optimal(energy))
        if found := result.found:
            target = target.having_seen(found.state, found.energy, found.proved)
        if choice.simulated or target.energy == energy:
            return choice, target, result


def _to_solution(values: dict[str, Any]) -> dict[str, Any]:
    gates, runs = values.get("measured_t_count"), values.get("repeats")
    if gates is None or runs is None or math.log(gates + 1) + math.log(runs) > 700:
        return {}
    return {"t_count_to_solution": gates * runs}


def _slowdown(values: dict[str, Any]) -> dict[str, Any]:
    quantum, classical = values.get("seconds_to_solution"), values.get("solver_seconds")
    ratio = quantum / classical if quantum is not None and classical else math.inf
    return {"quantum_slowdown": ratio} if math.isfinite(ratio) else {}


def _chosen(asked: dict[str, Any], used: dict[str, Any]) -> str | None:
    """The settings that were left open, and whose values the row holds."""
    keys = (
        key for key, open_ in OPEN_SETTINGS.items() if asked.get(key, 0) == open_ != used.get(key)
    )
    return " ".join(keys) or None


def anneal(settings: Settings, asked: WalkSequence) -> Result:
    problem = asked.problem
    problem.check_moves()
    pricer = Pricer(settings.options, settings.record.get("walk.workspace") == "auto")
    with _one_thread():
        try:
            choice, target, raced = _raced(settings, asked, pricer)
        except NoSimulationError as error:
            raise QusannError(wording.refusal(error, settings)) from None
        found = findings_of(settings, choice, asked.chains, target)
    chosen, walks = choice.anneal, choice.anneal.walks
    options = with_precision(settings.options, chosen)
    built = pricer.build(chosen, choice.rounds, found.columns["success_energy"])
    stages = stages_of(built.circuit, options)
    values = settings.record | _used_settings(walks) | stages.columns(options.cost)
    values |= {
        **chosen.columns(choice.simulated),
        "walk_steps": choice.walk_steps,
        "amplification_rounds": choice.rounds,
        "expansion.bit_precision": options.expansion.bit_precision,
    }
    if values.get("schedule.final_beta", 0) is None:
        values["schedule.final_beta"] = walks.betas[-1]
    values |= found.columns | raced.columns
    values |= _to_solution(values)
    physical = settings.hardware.price(make_row(values))
    values |= physical.columns
    notes = as_sentences(
        *problem.notes,
        *wording.of_weights(choice, settings),
        *wording.set_aside(settings),
        *chosen.notes(choice.simulated),
        *found.notes,
        *built.notes,
        *target.notes,
        *physical.notes,
        *raced.notes,
    )
    tables = dict(found.tables)
    if problem.made_of_terms and (answer := values.get("answer")):
        tables["answer"] = functools.partial(answer_rows, answer)
    if physical.frontier:
        tables["frontier"] = lambda: physical.frontier
    if raced.table:
        tables["solvers"] = lambda: raced.table
    values["chosen_settings"] = _chosen(settings.record, values)
    row = make_row(values | _slowdown(values), " ".join(notes))
    return Result(row, options, stages, notes, tables, chosen)
