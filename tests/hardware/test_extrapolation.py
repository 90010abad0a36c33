"""Runs that are too long for Microsoft's estimator."""

import math
from fractions import Fraction

import pytest
from hardware_rows import counts_of, hardware, needs_qdk, physical, price, row_of
from hypothesis import given, settings
from hypothesis import strategies as st

from qusann.hardware import estimator, factories
from qusann.hardware.model import Factory, Qubit

pytestmark = needs_qdk
QUBIT = Qubit(1e-3, 50, 100)


def alike(made, known):
    same_size = (made.qubits, made.time) == (known.qubits, known.time)
    return same_size and made.log_error == pytest.approx(known.log_error, abs=1e-9)


def test_a_toffoli_factory_is_the_estimators():
    sources, known = estimator.cultivated_t(QUBIT), estimator.cultivated_toffoli(QUBIT)
    for source, distance in [(sources[0], 5), (sources[7], 11), (sources[8], 35)]:
        (made,) = factories.toffoli_from(source, QUBIT, distance)
        assert any(alike(made, each) for each in known)


@pytest.mark.parametrize("distance", [11, 41])
def test_a_further_round_is_the_estimators(distance, tmp_path):
    from qdk.qre import instruction_ids, models

    context = models.GateBased(error_rate=1e-3, gate_time=50, measurement_time=100).context()
    first = next(iter(models.GSJ24Factory.q().enumerate(context)))
    code = models.SurfaceCode.q(distance=distance)
    rounds = models.RoundBasedFactory(code_query=code, cache_dir=tmp_path, use_cache=False)
    known = [isa[instruction_ids.T] for isa in rounds.provided_isa(first, context)]
    known = [Factory(t.space(), t.time(), math.log(t.error_rate())) for t in known]
    for made in factories.with_round(estimator.cultivated_t(QUBIT)[0], QUBIT, distance):
        assert any(alike(made, each) for each in known)


@pytest.mark.parametrize(
    ("digits", "aim", "most"), [(10, "time", 1.8), (11, "qubits", 1.01), (14, "time", 1.01)]
)
def test_without_its_best_factories_the_estimator_is_nearly_matched(digits, aim, most, monkeypatch):
    """The first case is on the edge of needing a third round, and is given one."""
    row, machine = row_of(100, 10**digits), hardware(minimize=aim, error_budget=1e-10)
    whole = price(row, machine)
    poor = [each for each in estimator.distilled_t(QUBIT) if each.log_error > math.log(1e-20)]
    monkeypatch.setattr(estimator, "distilled_t", lambda qubit: poor)
    continued = price(row, machine)
    assert "extrapolated" in continued.notes[0]
    assert "extrapolated" not in whole.notes[0]
    ratio = continued.columns["physical_qubits"] / whole.columns["physical_qubits"]
    assert 1 <= ratio < most
    if aim == "time":
        assert physical(continued.columns)[1:] == physical(whole.columns)[1:]


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(5, 700), st.sampled_from(["distillation", "cultivation", "toffoli"]))
def test_there_is_a_factory_for_any_error_and_it_is_not_far_too_good(digits, kind):
    wanted = -digits * math.log(10)
    if kind == "toffoli":
        offered = factories.toffoli_factories(QUBIT, wanted)
    else:
        offered = factories.t_factories(kind, QUBIT, wanted)
    assert min(factory.log_error for factory in offered) <= wanted + math.log(0.01)
    further = [factory.log_error for factory in offered if factory.extrapolated]
    assert all(wanted + math.log(1e-4) < error <= wanted for error in further)


@pytest.mark.parametrize("factory", ["distillation", "cultivation"])
@pytest.mark.parametrize("digits", [20, 40, 120, 310])
def test_a_huge_run_gets_the_least_distance_that_keeps_its_budget(digits, factory):
    columns, notes, _ = price(row_of(800, 10**digits, repeats=1.0), factory=factory)
    qubits, distance, seconds = physical(columns)
    patches, cycles = 2 * 800 + 80 + 1, 3 * 10**digits + 3
    error = patches * cycles * Fraction(3, 100) / 10 ** ((distance + 1) // 2)
    assert Fraction(1, 10**4) < error < Fraction(1, 10**3)
    assert seconds == columns["seconds_to_solution"] == cycles * distance * 350 / 10**9
    assert 1 < qubits / (patches * (2 * distance**2 - 1)) < 10
    assert [note for note in notes if "extrapolated" in note] == notes != []


@pytest.mark.slow
def test_the_note_starts_where_a_direct_call_ends(direct):
    """With these times it wraps around at 584 years, and then reports too short a time."""
    machine = hardware(gate_ns=51)
    inside, outside = (row_of(t_gates=count, repeats=1.0) for count in (10**15, 2 * 10**15))
    columns, notes, _ = price(inside, machine)
    assert notes == []
    assert physical(columns) in direct(gate=51, distances=[37], t_each=[20], **counts_of(inside))
    columns, notes, _ = price(outside, machine)
    assert columns["runtime_seconds"] > 2**64 / 1e9
    assert "extrapolated" in notes[0]


def test_a_distance_past_the_estimators_is_extrapolated():
    found = {}
    for budget in (1e-25, 1e-26):
        columns, notes, _ = price(row_of(8, repeats=1.0), error_budget=budget)
        found[columns["code_distance"]] = len(notes)
    assert found == {51: 0, 53: 1}


@pytest.mark.parametrize("digits", [320, 5000])
def test_past_a_float_only_the_classical_side_is_timed(digits):
    row = row_of(toffolis=10**digits, classical_steps_to_solution=1e308)
    columns, notes, points = price(row)
    assert (columns, points) == ({"classical_seconds_to_solution": pytest.approx(2e300)}, ())
    assert "range of a float" in notes[0]


@pytest.mark.parametrize("repeats", [1e300, math.inf])
@pytest.mark.parametrize("budget", [1e-3, 0.5])
def test_repeats_past_a_float_leave_the_time_of_one_run(repeats, budget):
    row = row_of(toffolis=10**30, repeats=repeats, success_probability=4.6 / repeats)
    columns, notes, _ = price(row, error_budget=budget)
    assert columns["runtime_seconds"] > 1e25
    assert "seconds_to_solution" not in columns
    assert "range of a float" in notes[-1]
