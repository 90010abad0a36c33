"""Which annealer solver=annealing is on a problem, and its choice among a model's encodings."""

from collections.abc import Sequence

from qusann.chain.landscape import split_energy
from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem
from qusann.solvers.annealing import SweepAnnealer, TermAnnealer
from qusann.solvers.contestant import Setting
from qusann.solvers.heuristic import Heuristic, Runs
from qusann.solvers.move_annealing import LaneAnnealer, MoveAnnealer
from qusann.words import counted


def _annealer(problem: Problem) -> SweepAnnealer:
    """On a line, a ring and the like it makes single flips, as the other solvers do."""
    model, terms = problem.model, problem.loose_terms
    if problem.moves is None:
        energy, encoding = (model.source, model.encoding) if model else (problem.energy, None)
        return _annealer(Problem(energy, Hypercube(), problem.state_bits, encoding=encoding))
    if terms is None:
        return LaneAnnealer(problem)
    if problem.single_flips and not (model and model.charged):
        return TermAnnealer(terms, problem.energy_of(0))
    if not model and any(len(term.bits) > 2 for term in terms.terms):
        return LaneAnnealer(problem)
    split = split_energy(problem, quadratic=True)
    # With a safe weight, a run's least energy is feasible wherever that matters.
    if model and model.is_safe and problem.single_flips and terms.scale and not split.charges:
        return TermAnnealer(terms, problem.energy_of(0))
    return MoveAnnealer(problem, split)


def _encoding_text(problem: Problem) -> str:
    model = problem.model
    assert model
    parts = [f"moves that keep {counted(len(model.kept), 'constraint')}"] * bool(model.kept)
    if model.charged:
        relative = "relative " * (model.encoding.relative and model.encoding.penalty is not None)
        parts.append(f"{model.encoding.kind} penalties of {relative}weight {float(model.weight):g}")
    return " and ".join(parts) or "no penalties"


class EncodingAnnealer(Heuristic):
    """The last entry of a setting picks one of several encodings of a model."""

    def __init__(self, encodings: Sequence[Problem]) -> None:
        self._annealers = list(map(_annealer, encodings))
        self._texts = list(map(_encoding_text, encodings))
        self.state_bits = max(each.state_bits for each in self._annealers)
        self.margin = max(each.margin for each in self._annealers)

    def starts(self) -> list[Setting]:
        return [(*s, at) for at, each in enumerate(self._annealers) for s in each.starts()]

    def variations(self, setting: Setting) -> list[Setting]:
        """Another encoding is tried at the same temperatures, and at its own first guess."""
        own, chosen = setting[:-1], self._annealers[setting[-1]]
        found = [(*each, setting[-1]) for each in chosen.variations(own)]
        for at, other in enumerate(self._annealers):
            if other is not chosen:
                guess = (own[0], *other.starts()[0][1:])
                found += [(*other.as_hot_as(chosen, own), at), (*guess, at)]
        return found

    def describe(self, setting: Setting) -> str:
        return f"{self._annealers[setting[-1]].describe(setting[:-1])}, {self._texts[setting[-1]]}"

    def run(self, setting: Setting, runs: int, seed: int) -> Runs:
        return self._annealers[setting[-1]].run(setting[:-1], runs, seed)


def annealer_for(problems: Sequence[Problem]) -> Heuristic:
    """For one problem, or for several encodings of one model."""
    return EncodingAnnealer(problems) if len(problems) > 1 else _annealer(problems[0])
