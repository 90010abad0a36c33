"""What numba lacks for vector code: a call to the C library's functions would end it."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic
from numpy.typing import NDArray

from qusann.kernels.compiled import inlined, kernel

# Numbers in a line of the cache.
LINE = 8

_EXP2 = tuple(math.log(2) ** k / math.factorial(k) for k in range(13))
_ATAN = tuple((-1) ** k / (2 * k + 1) for k in range(17))
_SIN = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(9))
_COS = tuple((-1) ** k / math.factorial(2 * k) for k in range(9))
# Adding this leaves a float's whole part, plus the exponent's bias, in its lowest bits.
_SHIFT = 1.5 * 2.0**52 + 1023


def _prefetch(typing: Any, array: Any, index: Any) -> tuple[Any, Any]:
    """Ask for array[index] ahead of its use. An index past the end does no harm."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = context.make_array(array)(context, builder, arguments[0]).data
        address, whole = builder.gep(start, [arguments[1]]), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, whole, whole, whole])
        function = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, whole(0), whole(3), whole(1)])  # to read, near, data
        return context.get_dummy_value()

    return types.void(array, index), emit


def _estrin(typing: Any, coefficients: Any, x: Any) -> tuple[Any, Any]:
    """A polynomial, lowest power first, as straight code whose steps seldom wait for each other."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given, power = arguments
        terms = [builder.extract_value(given, at) for at in range(coefficients.count)]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            unpaired = terms[-1:] * (len(terms) % 2)
            terms = [builder.fadd(low, builder.fmul(high, power)) for low, high in pairs] + unpaired
            power = builder.fmul(power, power)
        return terms[0]

    return x(coefficients, x), emit


prefetch, _series = intrinsic(_prefetch), intrinsic(_estrin)


@kernel
def aligned(size: int) -> NDArray[np.float64]:
    """Uninitialized, and starting on a line of the cache."""
    spare = np.empty(size + LINE)
    start = -(np.int64(spare.ctypes.data) // 8) % LINE
    return spare[start : start + size]


@inlined
def exp2(x: float) -> float:
    """For x <= 0. It stops at 2^-200, so that no product is denormal and slow."""
    x = x if x > -200.0 else -200.0
    shifted = x + _SHIFT
    power = np.int64(np.float64(shifted).view(np.int64) << 52).view(np.float64)
    return _series(_EXP2, x - (shifted - _SHIFT)) * power  # type: ignore[no-any-return]


@inlined
def atan(x: float) -> float:
    """Up to tan(pi / 8)."""
    return x * _series(_ATAN, x * x)  # type: ignore[no-any-return]


@inlined
def sin_cos(x: float) -> tuple[float, float]:
    """Up to pi / 4."""
    return x * _series(_SIN, x * x), _series(_COS, x * x)
