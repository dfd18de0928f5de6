"""A vector of float32 for kernels, which LLVM keeps in whatever SIMD registers the CPU has.

Numba vectorises loops by itself, but will not hold a block of sums in registers across a loop,
which is all of a matrix product's speed.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model

from suphx.engine.records import Array, Floats

_chosen = numba.config.CPU_FEATURES
_features = get_host_cpu_features() if _chosen is None else _chosen
# With AVX-512, nine panels of sums and their operands fit in the registers. Otherwise three do.
WIDE = "+avx512f" in _features
HAS_BFLOAT16 = WIDE and "+avx512bf16" in _features
PANEL = 32  # output channels that a matrix product sums at once
LANES = PANEL if WIDE else 8
CACHE_LINE = 16  # numbers

Lanes: TypeAlias = Any  # has +, - and *, lane by lane
Index: TypeAlias = tuple[int, ...]

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_ZERO = ir.Constant(_VECTOR, None)
_FUSED = ("contract",)  # a product and a sum may become one instruction
binding.initialize_native_asmparser()  # for `add_product`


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
    holds_lanes = array.dtype in (types.float32, types.uint32)
    return bool(holds_lanes and array.layout == "C" and array.ndim == len(index))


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


def _picked(builder: Any, first: Any, second: Any, places: Sequence[int]) -> Any:
    mask = ir.Constant(ir.VectorType(cgutils.int32_t, len(places)), list(places))
    return builder.shuffle_vector(first, second, mask)


def _everywhere(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_ZERO, number, cgutils.int32_t(0))
    return _picked(builder, first, _ZERO, [0] * LANES)


def _repeat(_context: Any, _number: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _everywhere(builder, args[0])

    return _lanes(types.float32), generate


def _add_product(_context: Any, _sums: Any, number: Any, _value: Any) -> Any:
    def of_floats(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        product = builder.fmul(_everywhere(builder, args[1]), args[2], flags=_FUSED)
        return builder.fadd(args[0], product, flags=_FUSED)

    def of_pairs(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        operands = args[0], _everywhere(builder, builder.bitcast(args[1], ir.FloatType())), args[2]
        register = ir.VectorType(ir.FloatType(), LANES // 2)
        kind, halves = ir.FunctionType(register, [register] * 3), []
        for places in (range(LANES // 2), range(LANES // 2, LANES)):
            parts = [_picked(builder, operand, _ZERO, places) for operand in operands]
            # In assembly, as llvmlite has no type for the operands of LLVM's own intrinsic.
            halves.append(builder.asm(kind, "vdpbf16ps $3, $2, $0", "=v,0,v,v", parts, False))
        return _picked(builder, halves[0], halves[1], range(LANES))

    return _lanes(_lanes, number, _lanes), of_pairs if number == types.uint32 else of_floats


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
# sums + number x lanes. A uint32 is a pair of bfloat16, and then so is each lane: both are summed.
add_product: Callable[[Lanes, float, Lanes], Lanes] = intrinsic(_add_product)
relu: Callable[[Lanes], Lanes] = intrinsic(_relu)
where_positive: Callable[[Lanes, Lanes], Lanes] = intrinsic(_where_positive)  # the second, or 0
maximum: Callable[[Lanes, Lanes], Lanes] = intrinsic(_maximum)
total: Callable[[Lanes], float] = intrinsic(_total)
