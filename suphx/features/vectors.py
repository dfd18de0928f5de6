"""The search's innermost steps as vector instructions, which LLVM does not find by itself."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from suphx.engine.records import Array

CHUNK = 32  # words that are compared at a time
ROW = 8  # words in a row that is summed

_WORD = ir.IntType(64)


def _words_at(context: Any, builder: Any, kind: Any, array: Any, first: Any, count: int) -> Any:
    address = builder.gep(context.make_array(kind)(context, builder, array).data, [first])
    return builder.bitcast(address, ir.VectorType(_WORD, count).as_pointer())


def _at_distance(_context: Any, words: Any, _start: Any, _held: Any, _distance: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        vector = ir.VectorType(_WORD, CHUNK)

        def repeated(word: Any) -> Any:
            first = builder.insert_element(vector(None), word, cgutils.int32_t(0))
            return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, CHUNK)(None))

        chunk = builder.load(_words_at(context, builder, words, args[0], args[1], CHUNK), align=8)
        kind, name = ir.FunctionType(vector, [vector]), f"llvm.ctpop.v{CHUNK}i64"
        count = cgutils.get_or_insert_function(builder.module, kind, name)
        lacking = builder.call(count, [builder.and_(chunk, repeated(builder.not_(args[2])))])
        hits = builder.icmp_signed("==", lacking, repeated(args[3]))
        return builder.zext(builder.bitcast(hits, ir.IntType(CHUNK)), _WORD)

    return types.int64(words, types.int64, types.int64, types.int64), generate


def _sum_rows(_context: Any, source: Any, _rows: Any, target: Any, _to: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        def row(kind: Any, array: Any, index: Any) -> Any:
            return _words_at(context, builder, kind, array, builder.mul(index, _WORD(ROW)), ROW)

        rows = cgutils.unpack_tuple(builder, args[1])
        a, b, c, d = (builder.load(row(source, args[0], index), align=8) for index in rows)
        total = builder.add(builder.add(a, b), builder.add(c, d))
        builder.store(total, row(target, args[2], args[3]), align=8)

    return types.void(source, types.UniTuple(types.int64, 4), target, types.int64), generate


def _widen(_context: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, _args: Any) -> Any:
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')  # llvmlite lacks it

    return types.void(), generate


# Let the calling kernel use AVX-512 in full. On Intel's CPUs, LLVM would use half.
use_widest_vectors: Callable[[], None] = intrinsic(_widen)
# Of CHUNK words from `start` on, a mask of those with just `distance` bits that `held` lacks.
at_distance: Callable[[Array, int, int, int], int] = intrinsic(_at_distance)
# The sum of four rows of the first array, into a row of the second.
sum_rows: Callable[[Array, tuple[int, int, int, int], Array, int], None] = intrinsic(_sum_rows)
