"""The reaction depth, against a plain schedule of the written file."""

import subprocess
import sys

import numpy as np
import pytest
from circuits import english, examples, files, read
from hypothesis import given
from hypothesis import strategies as st
from plain_schedule import plain_reaction_depth, unrolled

import qusann
from qusann.circuit import reaction, tape
from qusann.circuit.blocks import BlockCircuit, Inverse, Series, Tally, flip, sequence, tally
from qusann.circuit.expansion import expand
from qusann.circuit.lowering import to_toffoli_basis
from qusann.circuit.reaction import reaction_depth
from qusann.circuit.wiring import CNOT, FREDKIN, TOFFOLI, Wirer

LOOKUP = "walk=select method=adiabatic expansion=lookup expansion.bit_precision=9"


def of_text(text):
    return reaction_depth(read(text).root)


def test_reads_commute_and_so_do_xors():
    first = "SIGX AT 0 IF 1T 2T\n"
    assert of_text(first + "SIGX AT 3 IF 1T 2T\nSIGX AT 0 IF 4T 5T\nP1PH 45 AT 1\n") == 1
    assert of_text(first + "SIGX AT 3 IF 0T 2T\n") == 2
    assert of_text(first + "SIGX AT 1 IF 3T 4T\n") == 2
    assert of_text(first + "HAD2 AT 0\nSIGX AT 0 IF 4T 5T\n") == 2
    assert of_text("ROTY 10 AT 0\nROTY 45 AT 0\nROTY 90 AT 0\nROTZ 90 AT 0\n") == 2


def test_a_loop_is_not_unrolled():
    body = "SIGX AT 0 IF 1T 2T\nSIGX AT 1 IF 0T 2T\nSIGX AT 3 IF 4T 5T\n"
    assert of_text(f"LOOP 0 REPS:{10**19}\n{body}NEXT 0\n") == 2 * 10**19


@examples(40)
@given(files(5), st.sampled_from([(), (4,), (5, True)]), st.booleans())
def test_it_is_exact_when_short_and_else_a_bound(text, expansion, inverted):
    circuit = to_toffoli_basis(expand(read(text, 5), *expansion))
    circuit = circuit.rewritten(Inverse) if inverted else circuit
    plain, layers = plain_reaction_depth(written := english(circuit)), reaction_depth(circuit.root)
    assert plain <= layers
    assert plain == layers or len(unrolled(written)) > 2**14


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_wiring_in_slices_and_on_ancillas_is_exact(compiled, monkeypatch):
    monkeypatch.setattr(tape, "_SLICE", 64)
    monkeypatch.setattr(tape, "_KEPT", 16)
    monkeypatch.setattr(tape, "_WORTH_COMPILING", 0 if compiled else 2**62)
    rng, wirer = np.random.default_rng(0), Wirer(0)
    for at in range(600):
        gate, size = [(CNOT, 2), (TOFFOLI, 3), (FREDKIN, 3)][rng.integers(3)]
        wirer.add(gate, *(rng.permutation(6 + at // 30)[:size] - 2 - at // 90).tolist())
    wiring = wirer.finish()
    circuit = to_toffoli_basis(BlockCircuit(sequence(wiring, flip(0, 1, 2), Inverse(wiring)), 20))
    assert reaction_depth(circuit.root) == plain_reaction_depth(english(circuit))


def test_a_long_series_is_sampled_and_charged_the_deeper_neighbor():
    made, pair = [], (flip(0, 1, 2), flip(1, 0, 2))

    def make(index):
        made.append(index)
        return sequence(*pair * (20 if index < 12_345 else 10))

    true = 12_345 * 40 + 87_655 * 20
    series = Series(100_000, make, (0, 1, 2), Tally(()), tally([(pair[0], 2 * true)]))
    assert true <= reaction_depth(series) <= 1.01 * true
    assert len(made) <= reaction._MOST_MADE


def layers_of(settings):
    run = qusann.run(settings.split(), basis="toffoli", simulate=False)
    return plain_reaction_depth(run.expanded.english()), run.row["reaction_depth"]


def test_a_short_anneal_is_exact():
    plain, layers = layers_of(
        f"{LOOKUP} energy=sk energy.couplings=sign state_bits=8 method.steps=3"
    )
    assert plain == layers


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        "probe_bits=1 grover_depth=1",
        "walk=lean expansion=oracular probe_bits=1 grover_depth=1",
        "walk=coin energy=regular_maxcut state_bits=20 method=adiabatic method.steps=20",
        f"{LOOKUP} energy=labs state_bits=8 method.steps=5 amplification_rounds=2",
        f"{LOOKUP} energy=sk energy.couplings=sign state_bits=16 method.steps=40",
        f"{LOOKUP} energy=sk energy.couplings=sign state_bits=20 method.steps=4 "
        "walk.workspace=narrow",
    ],
)
def test_a_long_circuit_is_within_three_percent(settings):
    plain, layers = layers_of(settings)
    assert plain <= layers <= 1.03 * plain


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "layers"),
    [
        ("energy=sk energy.couplings=sign state_bits=256", 620),
        ("energy=sk state_bits=64", 360),
        ("energy=labs state_bits=64", 2134),
    ],
)
def test_a_half_step_agrees_with_a_separate_model(problem, layers):
    """That model had other betas, and so other tables of angles."""
    row = qusann.run(f"{LOOKUP} {problem} method.steps=50".split(), simulate=False).row
    assert row["reaction_depth"] / 100 == pytest.approx(layers, rel=0.15)


@pytest.mark.slow
def test_the_default_run_counts_it_without_numba():
    code = (
        "import sys, qusann; assert qusann.run().row['reaction_depth']; "
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
