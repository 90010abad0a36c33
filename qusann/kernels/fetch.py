"""Loading memory into the cache before it is needed."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from qusann.kernels.compiled import intrinsic


@intrinsic
def fetch(typing: Any, array: Any, index: Any) -> Any:
    """A hint to the processor, which is harmless past the end of the array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # To be read, kept in every cache, and data.
        builder.call(hint, [address, *map(cgutils.int32_t, (0, 3, 1))])

    return types.none(array, types.uint64), emit
