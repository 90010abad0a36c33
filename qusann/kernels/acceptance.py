"""The Metropolis test of 64 replicas at once.

It is written as vector instructions, since numba would widen its integers to 64 bits.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from qusann.kernels.compiled import intrinsic
from qusann.kernels.lanes import LANES, has_floats, repeated

# 2^-x for x from 0 to 1, to 3e-7, highest power first. A library's exp would differ by machine.
_POWER = (-0.00094755, 0.00921088, -0.05529897, 0.24017951, -0.69314399, 1.0)
# A draw has so many bits.
_BITS = 30
_FUSED = ("contract",)

_INTEGERS, _FLOATS = (ir.VectorType(item, LANES) for item in (ir.IntType(32), ir.FloatType()))


def _integers(value: int) -> Any:
    return _INTEGERS([value] * LANES)


def _floats(value: float) -> Any:
    return _FLOATS([float(np.float32(value))] * LANES)


def _draws(builder: Any, drawn: Any) -> Any:
    """A hash of `drawn` and the lane, below 2^_BITS."""
    offsets = _INTEGERS([lane * 0x9E3779B9 % 2**32 for lane in range(LANES)])
    keys = builder.add(repeated(builder, builder.trunc(drawn, ir.IntType(32))), offsets)
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35)):
        mixed = builder.xor(keys, builder.lshr(keys, _integers(shift)))
        keys = builder.mul(mixed, _integers(factor))
    return builder.lshr(keys, _integers(32 - _BITS))


def _chances(builder: Any, halvings: Any) -> Any:
    """2^_BITS min(1, 2^-halvings)."""
    for sense, limit in ((">", _floats(0)), ("<", _floats(31))):
        halvings = builder.select(builder.fcmp_ordered(sense, halvings, limit), halvings, limit)
    whole = builder.fptosi(halvings, _INTEGERS)
    part = builder.fsub(halvings, builder.sitofp(whole, _FLOATS))
    power, *lower = (_floats(2**_BITS * each) for each in _POWER)
    for coefficient in lower:
        power = builder.fadd(builder.fmul(power, part, flags=_FUSED), coefficient, flags=_FUSED)
    return builder.ashr(builder.fptosi(power, _INTEGERS), whole)


@intrinsic
def metropolis_flips(typing: Any, changes: Any, rate: Any, drawn: Any) -> Any:
    """A word in which a lane's bit is 1 with probability min(1, 2^(-rate * its change))."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        narrowed = builder.fptrunc if has_floats(values[0]) else builder.sitofp
        halvings = builder.fmul(narrowed(values[0], _FLOATS), repeated(builder, values[1]))
        passed = builder.icmp_signed("<", _draws(builder, values[2]), _chances(builder, halvings))
        return builder.bitcast(passed, ir.IntType(LANES))

    return types.uint64(changes, types.float32, types.uint64), emit
