"""The four annealers agree with the chain's matrices, and so does the sampled hysteresis."""

import numpy as np
import pytest

from qusann.budget import Budget
from qusann.chain.paces import beta_pace, schedule_pace
from qusann.chain.prefetch import CACHED
from qusann.classical.annealer import Draw
from qusann.classical.paced import PacedChain
from qusann.classical.replica_runs import ReplicaRuns
from qusann.classical.staged import StagedChain
from qusann.classical.table_runs import TableRuns
from qusann.kernels import compiled
from qusann.problem.generators import RegularMaxCut, SherringtonKirkpatrick
from qusann.problem.labs import Labs
from qusann.problem.neighborhoods import Hypercube
from qusann.problem.problem import Problem

GLASS = Problem(SherringtonKirkpatrick(seed=3), Hypercube(), 6)
LABS = Problem(Labs(), Hypercube(), 7)


def exactly(problem, betas, moving=1.0):
    """The last distribution of the cooling, and the area of the loop."""
    size = len(problem.energies)
    steps = [np.eye(size) + moving * (problem.metropolis(beta) - np.eye(size)) for beta in betas]
    chances, rises, area = np.full(size, 1 / size), np.diff(betas, prepend=0), 0
    for step, rise in zip(steps, rises, strict=True):
        area += rise * chances @ problem.energies
        chances = step @ chances
    cold = chances
    for step, rise in zip(steps[::-1], rises[::-1], strict=True):
        chances = step @ chances
        area -= rise * chances @ problem.energies
    return cold, area


def test_the_exact_annealers_follow_the_chain():
    pace = beta_pace(2, eased=True)
    (paced,) = PacedChain(GLASS).anneal(pace, [9], Draw())
    assert paced.chances == pytest.approx(exactly(GLASS, pace.of(9))[0])
    pace = schedule_pace([0, 1, 2])
    _, staged = StagedChain(GLASS, pace, Budget(1)).anneal(pace, [2, 6], Draw())
    assert staged.chances == pytest.approx(exactly(GLASS, [1, 1, 1, 2, 2, 2])[0])


@pytest.mark.parametrize("kind", [ReplicaRuns, TableRuns])
@pytest.mark.parametrize(("problem", "beta"), [(GLASS, 3), (LABS, 0.4)])
@pytest.mark.parametrize("sweeps", [2, 24])
def test_sampled_runs_have_the_exact_success_and_hysteresis(kind, problem, beta, sweeps):
    pace, bits, sampler = beta_pace(beta, eased=False), problem.state_bits, kind(problem)
    (ends,) = sampler.anneal(pace, [sweeps * (bits + 1)], Draw(64 * 600, 1, True, 600))
    # Replicas leave out the proposals that stay put.
    proposals = bits + (kind is TableRuns)
    cold, area = exactly(problem, pace.of(sweeps * proposals), (bits + 1) / proposals)
    least, trace = problem.energies.min(), ends.trace
    assert ends.success(least + 1e-6) == pytest.approx(
        cold[problem.energies == least].sum(), abs=0.015
    )
    gaps = trace.cooling.mean(axis=0) - trace.heating.mean(axis=0)
    assert gaps @ np.diff(trace.betas) == pytest.approx(area, rel=0.06)
    assert trace.steps[-1] == pytest.approx(sweeps * (bits + 1))
    state = int("".join(map(str, trace.states[5][::-1])), 2)
    assert problem.energies[state] == pytest.approx(trace.energies[5].min(), abs=1e-6)


def test_long_labs_is_sampled_without_its_terms(monkeypatch):
    monkeypatch.setattr(Labs, "terms", lambda *_: pytest.fail("the terms were listed"))
    problem = Problem(Labs(), Hypercube(), 301)
    (ends,) = ReplicaRuns(problem).anneal(beta_pace(0.01, False), [2000], Draw(64, 0, True))
    spins = 2 * ends.trace.states[0].astype(int) - 1
    energy = sum(int(spins[lag:] @ spins[:-lag]) ** 2 for lag in range(1, 301))
    assert ends.trace.energies.min() == energy < 301**2 / 4


def test_a_problem_that_is_prefetched_is_sampled_like_any_other():
    problem = Problem(RegularMaxCut(), Hypercube(), CACHED + 2)
    (ends,) = ReplicaRuns(problem).anneal(beta_pace(3, False), [20 * CACHED], Draw(64, 0, True))
    state = int("".join(map(str, ends.trace.states[0][::-1])), 2)
    assert ends.trace.energies.min() == problem.energy_of(state) < -1.25 * CACHED


def test_threads_change_no_run(monkeypatch):
    found = []
    for threads in (1, 3):
        monkeypatch.setattr(compiled, "threads", lambda threads=threads: threads)
        trace = (
            ReplicaRuns(GLASS).anneal(beta_pace(2, True), [99], Draw(64 * 7, 4, True, 3))[0].trace
        )
        found.append([trace.energies.tolist(), trace.heating.tolist()])
    assert found[0] == found[1]
