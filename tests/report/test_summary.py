"""The sentences that the terminal, the page and a notebook share."""

import html

import pytest

import qusann
from qusann.experiment.columns import make_row
from qusann.report.summary.lines import conclusion, summary_rows
from qusann.report.summary.problem import answer_of
from qusann.storage.sizes import circuit_bytes, size_note
from qusann.words import Caution, Detail, about

RACE = {
    "command": "anneal",
    "energy": "maxcut",
    "state_bits": 60,
    "neighborhood": "hypercube",
    "method": "adiabatic",
    "solver": "best",
    "target_success": 0.99,
    "evidence": "estimated",
    "answer": "a=1 b=0",
    "answer_energy": -536.0,
    "answer_objective": 536.0,
    "objective_kind": "cut",
    "optimum_proved": False,
    "success_probability": 0.99,
    "walk_steps": 300,
    "amplification_rounds": 1,
    "repeats": 1.0,
    "steps_to_solution": 300.0,
    "steps_to_solution_low": 150.0,
    "steps_to_solution_high": 750.0,
    "logical_qubits": 250,
    "t_count_to_solution": 1.1e6,
    "measured_t_count": 1_100_000,
    "measured_toffolis": 300_000,
    "physical_qubits": 701_234,
    "runtime_seconds": 6.0,
    "seconds_to_solution": 6.0,
    "solver_name": "annealing",
    "solver_seconds": 1.2e-3,
}


def lines_of(**changes):
    return dict(conclusion(make_row(RACE | changes)))


def test_a_race_is_told_in_the_problems_terms():
    lines = lines_of()
    assert lines["Problem"] == "Max-Cut, 60 variables"
    assert lines["Best cut"] == "536 (not proved optimal)"
    assert lines["Quantum"].splitlines() == [
        "about 6 s (3 s to 15 s), on 700,000 physical qubits; estimated",
        "1.1 million T gates to solve, on 250 logical qubits",
    ]
    assert lines["Circuit"] == "adiabatic anneal of 100 walk steps, 1 round of amplification"
    assert lines["Classical"] == "1.2 ms, measured here (simulated annealing, one core)"
    assert lines["Verdict"] == (
        "simulated annealing is about 5,000 times faster (estimated: 2,500 to 12,000); "
        "a tie needs a Toffoli in 4 ns, not 20 microseconds (hardware.toffoli_ns)"
    )


def test_steps_alone_do_not_read_as_a_quantum_win():
    lines = lines_of(solver="none", solver_seconds=None, classical_steps_to_solution=431.0)
    assert "each far quicker than a T gate" in lines["Classical"]


@pytest.mark.parametrize(
    ("answer", "kind", "text"),
    [
        ("New York=1 b=0 c=1", "cut", "one side: New York, c"),
        ("1=1 2=0 3=1", "clauses satisfied", "true: 1, 3; the rest false"),
        ("0=+1 1=-1 2=+1", None, "+-+"),
        ("x[a=1]=3 y=0 z=-2", "objective", "x[a=1] = 3, z = -2; the rest 0"),
        (
            " ".join(f"x{n}=1" for n in range(90)),
            None,
            "the values of 90 variables are in answer.csv",
        ),
    ],
)
def test_an_answer_is_shown_as_its_user_would_write_it(answer, kind, text):
    assert answer_of({"answer": answer, "objective_kind": kind, "optimum_proved": False}) == text


def test_the_summary_fits_20_lines_and_hides_no_warning_unannounced():
    notes = [Detail("A detail."), *(f"Warning {n} " + "word " * 20 for n in range(9))]
    rows = summary_rows(make_row(RACE), notes)
    text = " ".join(line for _, line in rows)
    assert len(rows) < 20
    assert "A detail" not in text
    assert f"{9 - text.count('Warning')} more notes" in text


@pytest.mark.parametrize("cautions", [1, 12])
def test_a_warning_about_the_verdict_is_never_cut(cautions):
    notes = [f"Other {n} " + "word " * 20 for n in range(9)]
    notes += [Caution(f"Doubt {n} " + "word " * 20) for n in range(cautions)]
    rows = summary_rows(make_row(RACE), notes, ["a cheaper way"])
    text = " ".join(line for _, line in rows)
    assert text.count("Doubt") == cautions
    assert f"{9 - text.count('Other')} more notes" in text
    assert len(rows) < 20 or "Other" not in text


def test_a_run_prints_its_summary_and_shows_it_in_a_notebook(tmp_path):
    run = qusann.run(energy={("<b>", "$x$"): -1.0}, walk="coin", method="adiabatic")
    assert "set to 1: " in str(run)
    assert "<b>" not in run._repr_html_()
    run.save(tmp_path)
    page = html.unescape((tmp_path / "report.html").read_text("utf-8"))
    for _, text in conclusion(run.row):
        assert text in page
        assert text in html.unescape(run._repr_html_())
    assert set(run.table("answer").variable) == {"<b>", "$x$"}
    assert circuit_bytes(tmp_path) > 1000


def test_large_circuit_files_are_named_with_the_key_that_stops_them():
    assert size_note(10**6) is None
    assert (
        size_note(515 * 10**6) == "The circuit files take 515 MB; output.circuits=false stops them."
    )


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.0514, "0.051"), (996.0, "1,000"), (999_999, "1 million"), (10**400, "1.0e400"), (0, "0")],
)
def test_two_digits(value, text):
    assert about(value) == text
