"""The evidence of sampled runs of classical annealing, and the law that leads to the walk."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from qusann.choosing.choice import Choice, Findings, Rows
from qusann.choosing.evidence.notes import not_simulated, of_grover, of_precision
from qusann.choosing.feasibility import Obstacle
from qusann.choosing.target import Target
from qusann.config.settings import Settings
from qusann.estimates.ladder import Setting
from qusann.estimates.solution import Forecast, Solution
from qusann.repeats import amplified_log_success, amplified_success, repeats
from qusann.words import Detail, count_text, counted

# The logarithm of the largest figure that a row holds as a float.
_LARGEST_LOG = 690.0
# An estimate that rests on fewer successes gets a warning.
_TRUSTED_HITS = 10


def _notes(evidence: "Sampled", choice: Choice, settings: Settings, optimal: bool) -> Iterator[str]:
    """`optimal` if nothing lies below the success energy."""
    forecast, solution, more = evidence.forecast, evidence.solution, "raise sampling.max_seconds"
    yield Detail(not_simulated(evidence.obstacle))
    if evidence.uncountable:
        yield (
            "These are the costs of plain Grover search. Annealing may cost less, but has more "
            f"angles than can be counted; {choice.anneal.walks.walk.to_shrink}."
        )
    else:
        yield from of_grover(choice)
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
    yield from of_precision(choice)


def _tables(solution: Solution, confidence: float) -> dict[str, Rows]:
    """A success probability is that of one anneal, before any amplification."""

    def classical(setting: Setting, success: float) -> tuple[object, ...]:
        steps = round(setting.steps)
        return (
            "classical",
            steps,
            success,
            steps * repeats(success, confidence) if success else None,
        )

    def quantum(setting: Setting, success: float) -> tuple[object, ...]:
        steps = setting.walk_steps(bool(solution.annealed and solution.annealed.sharp))
        rounds = solution.objective.plan(steps, success).rounds
        runs = repeats(amplified_success(success, rounds), confidence)
        return "quantum", steps, success, (2 * rounds + 1) * steps * runs if success else None

    def success() -> Iterable[tuple[object, ...]]:
        settings = sorted(solution.ladder, key=lambda setting: setting.steps)
        return [
            side(s, s.sample.success(s.stage)) for side in (quantum, classical) for s in settings
        ]

    sample = solution.annealed and solution.annealed.sample
    if not sample:
        return {"success": success}
    middles = (sample.betas[1:] + sample.betas[:-1]) / 2
    loop = list(
        zip(middles.tolist(), *(curve.tolist() for curve in sample.loop()[1:]), strict=True)
    )
    return {"success": success, "hysteresis": lambda: loop}


@dataclass(frozen=True)
class Sampled:
    """An `Evidence`: the `forecast` of the chosen anneal, which is part of a `solution`.

    `obstacle` is what keeps it from being simulated. `uncountable` says that a cheaper anneal may
    exist, past the walk's limits.
    """

    solution: Solution
    forecast: Forecast
    obstacle: Obstacle | None = None
    uncountable: bool = False

    simulated = False

    def learned(self, choice: Choice, target: Target) -> Target:
        return target.having_seen([self.solution.best.state])

    def findings(self, choice: Choice, settings: Settings, target: Target) -> Findings:
        forecast, solution, goal = self.forecast, self.solution, choice.goal
        assert goal
        log_success = amplified_log_success(forecast.log_success, choice.rounds)
        columns: dict[str, Any] = {
            "evidence": "estimated",
            "estimate_basis": forecast.basis,
            "sampled_runs": solution.runs,
            "sampled_successes": solution.sightings,
            "success_energy": target.energy,
            "success_probability": math.exp(log_success),
            "min_energy": target.minimum and target.minimum.energy,
        }
        notes = list(_notes(self, choice, settings, target.is_optimal(solution.success_energy)))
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
            size = f"1e{log_steps / math.log(10):.0f}"
            notes.append(f"About {size} {unit} to solve do not fit a float")
        if solution.classical_steps < math.exp(_LARGEST_LOG):
            columns["classical_steps_to_solution"] = solution.classical_steps
        else:
            notes.append("The Metropolis steps to solve are above 1e299, and do not fit a float")
        answer = target.best and target.best.state
        return Findings(columns, notes, _tables(solution, goal.confidence), answer)
