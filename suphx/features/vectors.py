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


def _sum_rows(_context: Any, source: Any, _rows: Any) -> Any:
    fields = types.UniTuple(types.int64, ROW)

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        def row(index: Any) -> Any:
            first = builder.mul(index, _WORD(ROW))
            return builder.load(_words_at(context, builder, source, args[0], first, ROW), align=8)

        a, b, c, d = map(row, cgutils.unpack_tuple(builder, args[1]))
        total = builder.add(builder.add(a, b), builder.add(c, d))
        words = [builder.extract_element(total, cgutils.int32_t(n)) for n in range(ROW)]
        return context.make_tuple(builder, fields, words)

    return fields(source, types.UniTuple(types.int64, 4)), generate


def _widen(_context: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, _args: Any) -> Any:
        attributes = builder.function.attributes
        set.add(attributes, '"prefer-vector-width"="512"')  # which llvmlite's own `add` refuses
        attributes.discard("alwaysinline")  # inlined, it would have its caller's width
        attributes.add("noinline")

    return types.void(), generate


# Let the calling kernel use AVX-512 in full. On Intel's CPUs, LLVM would use half.
use_widest_vectors: Callable[[], None] = intrinsic(_widen)
# Of CHUNK words from `start` on, a mask of those with just `distance` bits that `held` lacks.
at_distance: Callable[[Array, int, int, int], int] = intrinsic(_at_distance)
# The sum of four rows of an array.
sum_rows: Callable[[Array, tuple[int, int, int, int]], tuple[int, ...]] = intrinsic(_sum_rows)
