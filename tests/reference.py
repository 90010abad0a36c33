"""Expected results for 13 settings, on which three independent simulators agree."""

from typing import NamedTuple


class Case(NamedTuple):
    overrides: list[str]
    qubits: int
    ops: int
    walk_steps: int
    gap: float
    fidelity: float
    success_probability: float


def case(sizes, neighborhood, extra, *expected):
    keys = "state_bits probe_bits pe_steps grover_depth schedule.num_betas schedule.delta_beta"
    overrides = [f"{key}={value}" for key, value in zip(keys.split(), sizes, strict=True)]
    return Case([*overrides, f"neighborhood={neighborhood}", *extra.split()], *expected)


ORACULAR = "expansion=oracular expansion.bit_precision="
CASES = [
    case((1, 1, 1, 1, 2, 1.0), "line", "", 3, 51, 4, 0.683939721, 0.9939121528, 0.7029857715),
    case((2, 2, 2, 2, 3, 0.5), "line", "", 8, 3730, 192, 0.195262146, 0.9994244266, 0.5691439759),
    case(
        (3, 3, 2, 2, 4, 1.0), "line", "", 12, 18075, 672, 0.0507469783, 0.9935209147, 0.9111952786
    ),
    case(
        (3, 2, 2, 1, 3, 0.5),
        "line",
        "neighborhood.upper_bound=4.5",
        10,
        1319,
        48,
        0.0338313189,
        0.9158376191,
        0.5481596134,
    ),
    case((2, 3, 1, 2, 3, 0.5), "ring", "", 7, 4242, 224, 0.349929023, 0.9990232035, 0.5692383969),
    case(
        (3, 2, 2, 1, 3, 0.25),
        "hypercube",
        "",
        10,
        1319,
        48,
        0.0303798927,
        0.9867865184,
        0.3793143667,
    ),
    case((2, 2, 1, 1, 3, 0.5), "complete", "", 6, 470, 24, 0.43851863, 0.9891977895, 0.5624283396),
    case(
        (3, 3, 2, 2, 4, 1.0),
        "line",
        ORACULAR + "6",
        12,
        18075,
        672,
        0.0507469783,
        0.9903980926,
        0.8898522712,
    ),
    case(
        (2, 2, 2, 1, 3, 0.5),
        "line",
        ORACULAR + "10",
        8,
        934,
        48,
        0.195262146,
        0.9988193847,
        0.5787371309,
    ),
    case(
        (4, 4, 2, 2, 4, 0.25), "line", "", 16, 49756, 1440, 0.0128098131, 0.9936864504, 0.4898483489
    ),
    case(
        (6, 4, 6, 2, 6, 0.02),
        "hypercube",
        "",
        36,
        363886,
        7200,
        3.86135568e-13,
        0.9838251694,
        0.1552769978,
    ),
    case(
        (8, 8, 4, 2, 6, 0.001),
        "line",
        "",
        48,
        5390768,
        81600,
        5.01987739e-05,
        0.994392395,
        0.039558305,
    ),
    case(
        (10, 5, 8, 2, 6, 0.0001),
        "hypercube",
        "",
        60,
        1633330,
        19840,
        7.77156117e-16,
        0.9781435552,
        0.0121708627,
    ),
]
SMALL = [case for case in CASES if case.qubits <= 12]
