"""The empirical law for the adiabatic walk's steps."""

import pytest

from qusann.estimates.friction_law import estimated_walk_steps


@pytest.mark.parametrize(
    ("length", "fidelity", "steps"),
    [
        (1000, 0.9, 1100 + 5),
        (12, 0.9, round(13.2 + 3)),
        # ln(1 / fidelity) changes by a factor of 32 or 243, whose 0.4th powers are 4 and 9.
        (1000, 0.9 ** (1 / 32), 4 * 1105),
        (1000, 0.9 ** (1 / 243), 9 * 1105),
        (1000, 0.9**32, 600),
        (0, 0.99, 1),
    ],
)
def test_the_steps_are_those_of_the_documented_law(length, fidelity, steps):
    assert estimated_walk_steps(length, fidelity) == steps
