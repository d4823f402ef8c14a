"""Lets kernels hold `Lanes`, move them to and from arrays, and call rules."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce, wraps
from typing import Any

from llvmlite import ir

from interval.kernels.compiler.translation import intrinsic
from interval.kernels.compiler.values import (
    INT64,
    Array,
    Bool,
    Float,
    Int,
    Number,
    Untranslatable,
    binary,
    check_ascending,
    kind_of,
)
from interval.lanes.span import Span
from interval.lanes.vectors import WIDTH, Bits, Lanes, Mask, Vector, builder, call_llvm, int32, splat


def rule(function: Callable[..., Any]) -> Any:
    """A function of lanes, as one that kernels call.

    It takes lanes, masks, floats and bools; a pair arrives as a `Span`. If no argument is a vector, it
    returns floats and bools, so one rule serves loops over boxes and loops over numbers.
    """

    @wraps(function)
    def call(*args: Any) -> Any:
        return _leave(function(*map(_enter, args)), _has_vector(args))

    return intrinsic(call)


def _has_vector(item: Any) -> bool:
    return any(map(_has_vector, item)) if isinstance(item, tuple) else isinstance(item, Vector)


def _enter(item: Any) -> Any:
    if isinstance(item, tuple):
        return Span(*map(_enter, item))
    return item if isinstance(item, Vector) else broadcast(item)


def _leave(result: Any, as_vectors: bool) -> Any:
    if isinstance(result, tuple):
        return tuple(_leave(part, as_vectors) for part in result)
    vector = result if isinstance(result, Mask) else Lanes.of(result)
    if as_vectors:
        return vector
    return (Bool if isinstance(vector, Mask) else Float)(builder().extract_element(vector.value, int32(0)))


@intrinsic
def broadcast(number: Any) -> Vector:
    """A float, or a bool, in every lane."""
    vector, kind = (Mask, Bool) if kind_of(number) is Bool else (Lanes, Float)
    return vector(splat(kind.of(number).value)) if isinstance(number, Number) else vector.of(number)


@intrinsic
def any_lane(mask: Mask) -> Bool:
    return Bool(mask.any_lane())


@intrinsic
def bits_of(number: Any) -> Int:
    return Int(builder().bitcast(Float.of(number).value, INT64))


def _window(array: Array, row: Any, column: Any) -> tuple[ir.Value, ir.Value]:
    """The address of array[row, column], and which lanes from there lie inside that row."""
    if not isinstance(array, Array) or array.kind is not Float:
        raise Untranslatable("lanes are loaded from and stored in arrays of floats")
    emit, (*leading, length) = builder(), array.shape
    if array.is_checked:
        check_ascending(0, row, binary(operator.sub, reduce(partial(binary, operator.mul), leading, 1), 1))
        check_ascending(0, column)
    offset = Int.of(binary(operator.add, binary(operator.mul, row, length), column))
    left = splat(binary(operator.sub, length, column).value)
    inside = emit.icmp_signed("<", ir.Constant(Bits.llvm_type(), list(range(WIDTH))), left)
    return emit.bitcast(emit.gep(array.data, [offset.value]), ir.PointerType(Lanes.llvm_type())), inside


@intrinsic
def load(array: Array, row: Any, column: Any) -> Lanes:
    """Lanes from array[row, column:], zeros past the row's end. Leading axes count as one, in C order."""
    address, inside = _window(array, row, column)
    return Lanes(
        call_llvm(f"llvm.masked.load.v{WIDTH}f64.p0", Lanes.llvm_type(), address, int32(8), inside, Lanes.of(0).value)
    )


@intrinsic
def store(array: Array, row: Any, column: Any, value: Lanes) -> None:
    """The reverse of `load`: lanes past the row's end are not written."""
    address, inside = _window(array, row, column)
    call_llvm(f"llvm.masked.store.v{WIDTH}f64.p0", ir.VoidType(), value.value, address, int32(8), inside)


def _whole_row(array: Array, row: Any) -> ir.Value:
    if not isinstance(array, Array) or array.kind is not Float or len(array.shape) != 2:
        raise Untranslatable("a row of lanes lies in a matrix of floats")
    check_ascending(WIDTH, array.shape[1], WIDTH)
    rows = replace(array, shape=(array.shape[0], Int.of(WIDTH)))
    return builder().bitcast(rows.part([row]).data, ir.PointerType(Lanes.llvm_type()))


@intrinsic
def load_row(array: Array, row: Any) -> Lanes:
    """Of a matrix with `WIDTH` columns. It needs no mask, which is slow on some processors."""
    return Lanes(builder().load(_whole_row(array, row), align=8))


@intrinsic
def store_row(array: Array, row: Any, value: Lanes) -> None:
    builder().store(value.value, _whole_row(array, row), align=8)


@intrinsic
def prefetch(row: Array, column: Any) -> None:
    """Start fetching row[0, column]. It is only a hint, so an address past the end does no harm."""
    address = builder().gep(row.data, [Int.of(column).value])
    call_llvm("llvm.prefetch.p0", ir.VoidType(), address, int32(0), int32(3), int32(1))


plus = rule(Span.__add__)
minus = rule(Span.__sub__)
times = rule(Span.__mul__)
over = rule(Span.__truediv__)
