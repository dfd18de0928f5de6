"""The `kernel` decorator, and the few things that kernels need from LLVM itself.

Kernels never allocate: they work on records and arrays that the caller owns, or on the stack.
That lets them run without reference counts and without the GIL.

Numba has no public way to choose a function's cache or to widen its arguments, so this file
extends its private classes, and pyproject.toml caps its version.
"""

import contextlib
import logging
import pickle
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic
from numpy.typing import NDArray

from suphx.engine.cache import cache_folder
from suphx.engine.records import Record, dtype_of

Function = TypeVar("Function", bound=Callable[..., Any])
R = TypeVar("R", bound=Record)

_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_DAMAGE = (OSError, EOFError, ValueError, pickle.UnpicklingError)
_types: dict[object, Any] = {}
_log = logging.getLogger(__name__)
_shared: list[NDArray[Any]] = []  # compiled code holds these arrays' addresses


class _CacheFile(IndexDataCacheFile):  # type: ignore[misc]
    """Code that is damaged, mixed up or cannot be saved costs only the time to compile it."""

    def save(self, key: Any, data: Any) -> None:
        # Two processes that save different signatures at once can pick the same file for them.
        super().save(key, (numba.__version__, key, data))

    def load(self, key: Any) -> Any:
        with contextlib.suppress(*_DAMAGE):
            found = super().load(key)
            if found and found[:2] == (numba.__version__, key):
                return found[2]
        return None

    def _load_index(self) -> Any:
        with contextlib.suppress(*_DAMAGE):
            return super()._load_index()
        return {}


class _Locator:
    """The folder is named for the source, so every install of the same source shares it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._py_file = function, function.__code__.co_filename

    @classmethod
    def from_function(cls, function: Callable[..., Any], _file: str) -> "_Locator":
        return cls(function)

    def ensure_cache_path(self) -> None:
        cache_folder(self._function.__module__).mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(cache_folder(self._function.__module__))

    def get_source_stamp(self) -> str:
        return cache_folder(self._function.__module__).name

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _Located(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Cache(FunctionCache):  # type: ignore[misc]
    _impl_class = _Located

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CacheFile(self._cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    announced = False

    def typeof_pyval(self, value: Any) -> Any:
        # Numba would rebuild a record's type, field by field, on every call from Python.
        if isinstance(value, np.void | np.ndarray):
            key = (value.dtype, value.ndim, value.flags.num)
            if key not in _types:
                _types[key] = super().typeof_pyval(value)
            return _types[key]
        return super().typeof_pyval(value)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        if not _Kernel.announced:
            _Kernel.announced = True
            _log.info("Compiling kernels for this machine. It takes a minute or two, once.")
        # Numba would compile a function again for each integer width and each constant.
        widened = [
            types.int64 if isinstance(arg, types.Integer) else types.unliteral(arg) for arg in args
        ]
        return super().get_call_template(tuple(widened), kws)


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = _Kernel(function, targetoptions=_OPTIONS | options)
    dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the result on disk."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """A kernel of an innermost loop, where a call would cost more than the work."""
    return _compile(function, forceinline=True)


def _popcount(_context: Any, _mask: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.int64), generate


def _trailing_zeros(_context: Any, _mask: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return types.int64(types.int64), generate


def _clear(_context: Any, record: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        cgutils.memset(builder, args[0], context.get_constant(types.intp, record.size), 0)

    return types.void(record), generate


def _copy(_context: Any, source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        size = context.get_constant(types.intp, source.size)
        cgutils.raw_memcpy(builder, args[1], args[0], size, 1)

    return (types.void(source, target), generate) if source == target else None


clear: Callable[[Record], None] = intrinsic(_clear)
copy_record: Callable[[Record, Record], None] = intrinsic(_copy)  # source, then target
count_bits: Callable[[int], int] = intrinsic(_popcount)
lowest_bit: Callable[[int], int] = intrinsic(_trailing_zeros)
# For an index in an innermost loop. Numba tests a signed one, which may count from the end.
unsigned = cast(Callable[[int], int], np.uint64)


def on_stack(record: type[R]) -> Callable[[], R]:
    """A function that gives a kernel a zeroed record, valid until that kernel returns."""
    dtype = dtype_of(cast(type, record))

    def allocate(_context: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, _args: Any) -> Any:
            words = ir.ArrayType(ir.IntType(64), -(-dtype.itemsize // 8))
            with builder.goto_entry_block():
                memory = builder.alloca(words)
            cgutils.memset(builder, memory, context.get_constant(types.intp, dtype.itemsize), 0)
            return builder.bitcast(memory, context.get_value_type(signature.return_type))

        return numba.from_dtype(dtype)(), generate

    return cast(Callable[[], R], intrinsic(allocate))


def shared(name: str, array: NDArray[Any]) -> Callable[[], Any]:
    """A function that gives kernels a large constant array.

    Numba would copy a global array into every kernel, or refuse to cache them. A symbol is
    resolved when the cached code is loaded.
    """
    array = np.ascontiguousarray(array)
    symbol = f"suphx_{name}"
    _shared.append(array)
    binding.add_symbol(symbol, array.ctypes.data)
    array_type = types.Array(numba.from_dtype(array.dtype), array.ndim, "C", readonly=True)

    def view(_context: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, _args: Any) -> Any:
            start = builder.module.globals.get(symbol)
            if start is None:
                start = ir.GlobalVariable(builder.module, ir.IntType(8), symbol)
            result = context.make_array(array_type)(context, builder)
            context.populate_array(
                result,
                data=builder.bitcast(start, result.data.type),
                shape=[context.get_constant(types.intp, n) for n in array.shape],
                strides=[context.get_constant(types.intp, n) for n in array.strides],
                itemsize=array.itemsize,
                meminfo=None,
            )
            return result._getvalue()

        return array_type(), generate

    return cast(Callable[[], Any], intrinsic(view))
