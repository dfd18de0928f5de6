"""A vector of float32 for kernels, which LLVM keeps in whatever SIMD registers the CPU has.

Numba vectorises loops by itself, but will not hold a block of sums in registers across a loop,
which is all of a matrix product's speed.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model

from suphx.engine.records import Array, Floats

_features = numba.config.CPU_FEATURES
# With AVX-512, nine panels of sums and their operands fit in the registers. Otherwise three do.
WIDE = "+avx512f" in (get_host_cpu_features() if _features is None else _features)
PANEL = 32  # output channels that a matrix product sums at once
LANES = PANEL if WIDE else 8
CACHE_LINE = 16  # numbers

Lanes: TypeAlias = Any  # has +, - and *, lane by lane
Index: TypeAlias = tuple[int, ...]

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_ZERO = ir.Constant(_VECTOR, None)
_FUSED = ("contract",)  # a product and a sum may become one instruction


def aligned(*shape: int) -> Floats:
    """An empty array that starts on a line of the CPU's cache, so that no vector spans two."""
    memory = np.empty(math.prod(shape) + CACHE_LINE, np.float32)
    first = -memory.ctypes.data // memory.itemsize % CACHE_LINE
    return memory[first : first + math.prod(shape)].reshape(shape)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_lanes = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, args[0])
    index = [
        context.cast(builder, value, kind, types.intp)
        for value, kind in zip(cgutils.unpack_tuple(builder, args[1]), index_type, strict=True)
    ]
    return cgutils.get_item_pointer(context, builder, array_type, array, index)


def _is_grid(array: Any, index: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C" and array.ndim == len(index))


def _load(_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=4)

    return (_lanes(array, index), generate) if _is_grid(array, index) else None


def _store(_context: Any, array: Any, index: Any, _value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        builder.store(args[2], builder.bitcast(address, _VECTOR.as_pointer()), align=4)

    return (types.void(array, index, _lanes), generate) if _is_grid(array, index) else None


def _repeat(_context: Any, _number: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        first = builder.insert_element(_ZERO, args[0], cgutils.int32_t(0))
        everywhere = ir.Constant(ir.VectorType(cgutils.int32_t, LANES), None)
        return builder.shuffle_vector(first, _ZERO, everywhere)

    return _lanes(types.float32), generate


def _relu(_context: Any, _value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        # This way round a NaN stays a NaN, as in torch.
        return builder.select(builder.fcmp_ordered("<", args[0], _ZERO), _ZERO, args[0])

    return _lanes(_lanes), generate


def _where_positive(_context: Any, _gate: Any, _value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", args[0], _ZERO), args[1], _ZERO)

    return _lanes(_lanes, _lanes), generate


def _maximum(_context: Any, _left: Any, _right: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *args), *args)

    return _lanes(_lanes, _lanes), generate


def _total(_context: Any, _value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), _VECTOR])
        name = f"llvm.vector.reduce.fadd.v{LANES}f32"
        add_up = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(add_up, [ir.FloatType()(0), args[0]], fastmath=("reassoc",))

    return types.float32(_lanes), generate


def _define(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args, flags=_FUSED)

    apply = intrinsic(lambda _context, _left, _right: (_lanes(_lanes, _lanes), generate))
    overload(symbol, jit_options={"forceinline": True})(
        lambda left, right: (lambda left, right: apply(left, right)) if left == _lanes else None
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")

load: Callable[[Array, Index], Lanes] = intrinsic(_load)  # LANES numbers, from this index on
store: Callable[[Array, Index, Lanes], None] = intrinsic(_store)
repeat: Callable[[float], Lanes] = intrinsic(_repeat)
relu: Callable[[Lanes], Lanes] = intrinsic(_relu)
where_positive: Callable[[Lanes, Lanes], Lanes] = intrinsic(_where_positive)  # the second, or 0
maximum: Callable[[Lanes, Lanes], Lanes] = intrinsic(_maximum)
total: Callable[[Lanes], float] = intrinsic(_total)
