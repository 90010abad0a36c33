"""The adiabatic walk's steps from the friction length: an empirical law, not a bound.

tests/benchmarks/friction_law.py calibrates the constants and judges them.
"""

import math

# For fidelity 0.9. Small systems need more for their length than large ones.
_STEPS_PER_LENGTH = 1.1
_EXTRA_PER_LENGTH = 0.25
_MOST_EXTRA = 5
# Steps grow as this power of 1 / ln(1 / fidelity).
_STRICTNESS = 0.4
# Any faster, and a large system is left behind altogether.
_LEAST_PER_LENGTH = 0.6


def estimated_walk_steps(friction_length: float, target_fidelity: float) -> int:
    """For a pace that is even in friction length, and slow at both ends."""
    strictness = (math.log(0.9) / min(math.log(target_fidelity), -1e-16)) ** _STRICTNESS
    extra = min(_EXTRA_PER_LENGTH * friction_length, _MOST_EXTRA)
    steps = strictness * (_STEPS_PER_LENGTH * friction_length + extra)
    return max(1, round(steps), round(_LEAST_PER_LENGTH * friction_length))
