"""Whether the chosen circuit works, and what it takes to solve: simulated, estimated or unknown."""

import math
from typing import Any, NamedTuple

from qusann.chain.chains import Chains, KnownFriction
from qusann.choosing.choice import Choice
from qusann.choosing.target import Target
from qusann.config.settings import Settings
from qusann.estimates.samples import Seen
from qusann.experiment import wording
from qusann.experiment.measurement import measure
from qusann.experiment.tables import Rows, estimate_tables, friction_table, state_tables
from qusann.methods.method import DEFAULT_FIDELITY
from qusann.repeats import amplified_log_success

# The logarithm of the largest figure that a row holds as a float.
_LARGEST_LOG = 690.0


class Findings(NamedTuple):
    columns: dict[str, Any]
    notes: list[str]
    tables: dict[str, Rows]


def known_friction(choice: Choice) -> KnownFriction | None:
    """What a run that is not simulated has found anyway."""
    if choice.estimate and choice.estimate.friction:
        return choice.estimate.friction
    return choice.anneal.walks.chains.friction_for_estimates if choice.anneal.sampled else None


def _with_answer(found: Findings, target: Target, answer: Seen | None) -> Findings:
    if answer is None:
        return found
    problem = target.problem
    columns = {
        **problem.describe(answer.state),
        "answer_energy": answer.energy + 0.0,
        "objective_kind": problem.objective_kind,
        "optimum_proved": target.is_optimal(answer.energy),
    }
    notes = [*found.notes, *problem.answer_notes(answer.state)]
    return Findings(found.columns | columns, notes, found.tables)


def _simulated(settings: Settings, choice: Choice, asked: Chains, target: Target) -> Findings:
    walks, energies = choice.anneal.walks, target.problem.energies
    measured = measure(settings.method, choice, asked, target.exact_energy)
    columns = measured.columns()
    columns |= {"success_energy": target.exact_energy, "min_energy": float(energies.min()) + 0.0}
    if goal := choice.goal:
        reached = columns["fidelity"] >= goal.fidelity if goal.fidelity else columns["repeats"]
        columns["target_met"] = bool(reached)
    notes = [
        *wording.of_choice(choice, settings, True),
        *wording.of_measurement(measured, settings),
    ]
    tables = state_tables(walks.problem, walks.betas[-1], measured.outcome)
    tables["friction"] = friction_table(walks.betas, measured.gaps, measured.friction)
    answer = Seen(measured.answer, float(energies[measured.answer]))
    # A new target, which knows that the table is there.
    return _with_answer(Findings(columns, notes, tables), Target(walks.problem, None), answer)


def _forecast(settings: Settings, choice: Choice, target: Target) -> Findings:
    forecast, solution, goal = choice.forecast, choice.solution, choice.goal
    assert forecast and solution and goal
    columns: dict[str, Any] = {
        "evidence": "estimated",
        "estimate_basis": forecast.basis,
        "sampled_runs": solution.runs,
        "sampled_successes": solution.sightings,
        "success_energy": solution.success_energy + 0.0,
        "success_probability": math.exp(amplified_log_success(forecast.log_success, choice.rounds)),
        "min_energy": target.minimum and target.minimum.energy,
    }
    notes = list(wording.of_forecast(choice, settings, target.is_optimal(solution.success_energy)))
    log_runs = forecast.log_repeats(choice.rounds, goal.confidence)
    if log_runs < _LARGEST_LOG:
        columns["repeats"] = runs = math.exp(log_runs)
    if (log_steps := log_runs + math.log(choice.walk_steps or 1)) < _LARGEST_LOG:
        steps = runs * choice.walk_steps
        columns["steps_to_solution"] = steps
        columns["steps_to_solution_low"] = steps * forecast.low
        columns["steps_to_solution_high"] = steps * forecast.high
    else:
        unit = "walk steps" if choice.walk_steps else "runs"
        notes.append(f"About 1e{log_steps / math.log(10):.0f} {unit} to solve do not fit a float")
    if solution.classical_steps < math.exp(_LARGEST_LOG):
        columns["classical_steps_to_solution"] = solution.classical_steps
    else:
        notes.append("The Metropolis steps to solve are above 1e299, and do not fit a float")
    found = Findings(columns, notes, estimate_tables(solution, goal.confidence))
    return _with_answer(found, target, target.best)


def _unchecked(settings: Settings, choice: Choice, target: Target) -> Findings:
    """Settings that were given, or estimated for a fidelity."""
    known, walks = known_friction(choice), choice.anneal.walks
    bound = choice.anneal.columns(False).get("fidelity_bound") or 0
    reasoned = bool(choice.estimate) or bound >= DEFAULT_FIDELITY
    aimed = choice.rounds or settings.solver or target.given is not None
    columns: dict[str, Any] = {"success_energy": target.energy if aimed else None}
    notes, tables = list(wording.of_choice(choice, settings, reasoned)), {}
    if reasoned:
        columns["evidence"] = "estimated" if known is None or known.settled else "lower bound"
    if known:
        columns["friction_length"] = known.curve.length
        notes += wording.of_sample(known, settings.method.unconverged_warning if reasoned else None)
        tables["friction"] = friction_table(walks.betas, None, known)
    if choice.obstacle and target.minimum:
        columns["min_energy"] = target.minimum.energy
    return _with_answer(Findings(columns, notes, tables), target, target.seen)


def findings_of(settings: Settings, choice: Choice, asked: Chains, target: Target) -> Findings:
    """`asked` are the chains of the settings, before any last beta was chosen."""
    if choice.simulated:
        return _simulated(settings, choice, asked, target)
    return (_forecast if choice.forecast else _unchecked)(settings, choice, target)
