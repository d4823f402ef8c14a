"""The functions of Python and NumPy that a kernel may call."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from llvmlite import ir

from interval.kernels.compiler.values import (
    BYTE,
    Array,
    Bool,
    Float,
    Int,
    Number,
    Untranslatable,
    binary,
    choose,
    kind_of,
    math_call,
    negative,
)
from interval.lanes.vectors import builder, call_llvm

Allocator = Callable[[Int], tuple[ir.Value, ir.Value]]  # from a number of bytes: their owner, and their address
_TOO_MANY_BYTES = 2**60
_DTYPES: dict[Any, type[Number]] = {np.float64: Float, np.int64: Int, np.bool_: Bool}


def _length(item: Any) -> Any:
    return item.shape[0] if isinstance(item, Array) else len(item)


def _extreme(replaces: Callable[[Any, Any], Any], *items: Any) -> Any:
    """As in Python, a later item wins only if it compares so. A NaN therefore stays if it comes first, else not."""
    if len(items) < 2:
        raise Untranslatable("min and max take two numbers or more")
    return reduce(lambda best, item: choose(binary(replaces, item, best), item, best), items)


def _magnitude(item: Any) -> Any:
    if kind_of(item) is Float:
        return math_call("fabs", item)
    return choose(binary(operator.lt, item, 0), negative(item), item)


def _sign(item: Any) -> Any:
    zero_or_nan = binary(operator.add, Float.of(item), 0.0)
    return choose(binary(operator.gt, item, 0), 1.0, choose(binary(operator.lt, item, 0), -1.0, zero_or_nan))


FUNCTIONS: dict[Any, Callable[..., Any]] = {
    len: _length,
    min: partial(_extreme, operator.lt),
    max: partial(_extreme, operator.gt),
    abs: _magnitude,
    int: Int.of,
    float: Float.of,
    np.sign: _sign,
    **{function: partial(math_call, function.__name__) for function in (np.sqrt, np.floor, np.ceil, np.rint)},
}


def _bytes_in(kind: type[Number], shape: tuple[Int, ...]) -> Int:
    """If a length is negative or the product might wrap around, a number that no allocation can meet."""
    size = reduce(partial(binary, operator.mul), shape, Int.of(1 if kind is Bool else 8))
    roughly = reduce(partial(binary, operator.mul), shape, Float.of(8))
    is_possible = binary(operator.lt, roughly, _TOO_MANY_BYTES)
    for length in shape:
        is_possible = binary(operator.and_, is_possible, binary(operator.ge, length, 0))
    return choose(is_possible, size, _TOO_MANY_BYTES)


def _new(allocate: Allocator, kind: type[Number], shape: tuple[Int, ...]) -> Array:
    owner, address = allocate(_bytes_in(kind, shape))
    return Array(kind, builder().bitcast(address, ir.PointerType(Array.item_type(kind))), shape, owner)


def _raw(array: Array) -> ir.Value:
    return builder().bitcast(array.data, ir.PointerType(BYTE))


def _empty(allocate: Allocator, shape: Any, dtype: Any = np.float64) -> Array:
    if dtype not in _DTYPES:
        raise Untranslatable("an array holds np.float64, np.int64 or np.bool_")
    return _new(allocate, _DTYPES[dtype], tuple(map(Int.of, shape if isinstance(shape, tuple) else [shape])))


def _zeros(allocate: Allocator, shape: Any, dtype: Any = np.float64) -> Array:
    array = _empty(allocate, shape, dtype)
    size, is_volatile = _bytes_in(array.kind, array.shape), Bool.of(False)
    call_llvm("llvm.memset.p0.i64", ir.VoidType(), _raw(array), BYTE(0), size.value, is_volatile.value)
    return array


def _copy(allocate: Allocator, source: Array) -> Array:
    array = _new(allocate, source.kind, source.shape)
    size, is_volatile = _bytes_in(array.kind, array.shape), Bool.of(False)
    call_llvm("llvm.memcpy.p0.p0.i64", ir.VoidType(), _raw(array), _raw(source), size.value, is_volatile.value)
    return array


ALLOCATING: dict[Any, Callable[..., Array]] = {np.empty: _empty, np.zeros: _zeros, np.copy: _copy}
