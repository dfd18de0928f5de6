"""Flat records with named fields, declared once for NumPy, Numba and the type checker.

A `Record` subclass is never instantiated. Its annotations give a structured dtype, and a kernel
argument annotated with it is one element of an array of that dtype.
"""

import functools
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

Bool: TypeAlias = Annotated[bool, np.bool_]
Int8: TypeAlias = Annotated[int, np.int8]
Int16: TypeAlias = Annotated[int, np.int16]
Int32: TypeAlias = Annotated[int, np.int32]
Int64: TypeAlias = Annotated[int, np.int64]
Float32: TypeAlias = Annotated[float, np.float32]
Mask: TypeAlias = Int64  # a set, one bit a member; signed, as Numba mixes int and uint into float


Array: TypeAlias = NDArray[Any]  # of records, or of numbers whose width is its maker's choice
Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float32]
Bools: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = list[int] | Array  # in a kernel: a record's list, or a row of an array


class Record:
    """A field is a type above, another record, `Annotated[list[FIELD], LENGTH]`, or a grid of
    numbers: `Annotated[Array, DTYPE, *SHAPE]`.

    A kernel reads a field as `table.phase`, and Python reads it as `table["phase"]`.
    """

    if TYPE_CHECKING:

        def __getitem__(self, field: str) -> Any: ...

        def __setitem__(self, field: str, value: Any) -> None: ...


def _field_dtype(hint: Any) -> np.dtype[Any]:
    if get_origin(hint) is not Annotated:
        return dtype_of(hint)
    base, *details = get_args(hint)
    if get_origin(base) is list:
        return np.dtype((_field_dtype(get_args(base)[0]), tuple(details)))
    return np.dtype((details[0], tuple(details[1:])))


@functools.cache
def dtype_of(record: type) -> np.dtype[Any]:
    hints = get_type_hints(record, include_extras=True)
    return np.dtype([(name, _field_dtype(hint)) for name, hint in hints.items()], align=True)


def zeros(record: type, *shape: int) -> Array:
    return np.zeros(shape, dtype_of(record))


def boxed(record: Record) -> Array:
    """An array of just this record, in its place. A kernel takes that at once, where a `Table`
    by itself takes NumPy some 15 µs to hand over."""
    return np.asarray(record).reshape(1)
