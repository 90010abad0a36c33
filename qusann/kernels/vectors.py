"""Vector operations for the solvers' kernels, where loops are too short for numba's vectorizer."""

from typing import Any

from llvmlite import ir
from numba import types

from qusann.kernels.compiled import intrinsic
from qusann.kernels.lanes import LANES, bits_set, repeated

# The items that `add_scaled` and the operations on correlations take at a time.
WIDTH = 16


class _Emitter:
    """Writes the instructions of one call. Arrays are known by their place among its arguments."""

    def __init__(self, width: int, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self._width, self._context, self._builder = width, context, builder
        self._kinds, self._values = signature.args, values

    def _address(self, place: int, at: Any) -> Any:
        array = self._context.make_array(self._kinds[place])
        data = array(self._context, self._builder, self._values[place]).data
        item = self._context.get_data_type(self._kinds[place].dtype)
        start = data if at is None else self._builder.gep(data, [at])
        return self._builder.bitcast(start, ir.VectorType(item, self._width).as_pointer())

    def load(self, place: int, at: Any = None) -> Any:
        return self._builder.load(self._address(place, at), align=4)

    def store(self, vector: Any, place: int, at: Any = None) -> None:
        self._builder.store(vector, self._address(place, at), align=4)

    def of(self, item: Any) -> Any:
        return ir.VectorType(item, self._width)

    def repeated(self, value: Any) -> Any:
        return repeated(self._builder, value, self._width)

    def costs(self, slopes: Any, word: Any) -> Any:
        """What a flip adds to each lane's energy, if `word` has the lanes' bits."""
        ones = bits_set(self._builder, word)
        return self._builder.select(ones, self._builder.sub(slopes.type(None), slopes), slopes)


@intrinsic
def add_scaled(typing: Any, sums: Any, at: Any, source: Any, start: Any, factor: Any) -> Any:
    """sums[at + k] += factor * source[start + k], for k below WIDTH."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code = _Emitter(WIDTH, context, builder, signature, values)
        scaled = builder.mul(code.load(2, values[3]), code.repeated(values[4]))
        code.store(builder.add(code.load(0, values[1]), scaled), 0, values[1])

    return types.none(sums, types.int64, source, types.int64, sums.dtype), emit


@intrinsic
def overlap(typing: Any, spins: Any, one: Any, other: Any, sums: Any, at: Any, sign: Any) -> Any:
    """The sum over k below WIDTH of u (u - sums[at + k]).

    Here u = sign * (spins[one + k] + spins[other + k]), and the arrays are of 32 bits.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        code = _Emitter(WIDTH, context, builder, signature, values)
        pairs = builder.add(code.load(0, values[1]), code.load(0, values[2]))
        signed = builder.mul(code.load(3, values[4]), code.repeated(values[5]))
        products = builder.mul(pairs, builder.sub(pairs, signed))
        name, kind = f"llvm.vector.reduce.add.v{WIDTH}i32", products.type
        total = builder.module.globals.get(name) or ir.Function(
            builder.module, ir.FunctionType(kind.element, [kind]), name
        )
        return builder.call(total, [products])

    index = types.int64
    return types.int32(spins, index, index, sums, index, types.int32), emit


@intrinsic
def accepted(typing: Any, slopes: Any, word: Any, noise: Any, at: Any, temperature: Any) -> Any:
    """The word of the lanes in which a flip costs at most temperature * noise[at + lane]."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        code = _Emitter(LANES, context, builder, signature, values)
        costs = builder.sitofp(code.costs(values[0], values[1]), code.of(ir.FloatType()))
        allowed = builder.fmul(code.load(2, values[3]), code.repeated(values[4]))
        return builder.bitcast(builder.fcmp_ordered("<=", costs, allowed), ir.IntType(LANES))

    return types.uint64(slopes, types.uint64, noise, types.int64, types.float32), emit


@intrinsic
def pay(typing: Any, energies: Any, slopes: Any, word: Any, flips: Any) -> Any:
    """Add the cost of a flip to the energies, of 64 bits, of the lanes in `flips`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code = _Emitter(LANES, context, builder, signature, values)
        costs, before = code.costs(values[1], values[2]), code.load(0)
        wide = costs if costs.type == before.type else builder.sext(costs, before.type)
        chosen = bits_set(builder, values[3])
        code.store(builder.select(chosen, builder.add(before, wide), before), 0)

    return types.none(energies, slopes, types.uint64, types.uint64), emit
