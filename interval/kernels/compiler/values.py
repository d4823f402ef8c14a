"""What a kernel's variables hold while it is translated: numbers, arrays, lanes, and tuples of these.

A Python number stands for itself until it meets a value that is known only when the kernel runs.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from llvmlite import ir
from numba.core import cgutils

from interval.lanes.vectors import Vector, builder, call_llvm

INT64, BYTE = ir.IntType(64), ir.IntType(8)


class Untranslatable(Exception):
    """The kernel uses something outside the language of `translation`."""


@dataclass(frozen=True, eq=False)
class Number:
    value: ir.Value
    llvm_type: ClassVar[ir.Type]
    python_type: ClassVar[type]

    @classmethod
    def of(cls, item: Any) -> Self:
        """A bool may become an int and an int a float, as in Python, but never the reverse."""
        kind = kind_of(item)
        if _KINDS.index(kind) > _KINDS.index(cls):
            raise Untranslatable(f"{kind.python_type.__name__} is given where {cls.python_type.__name__} is needed")
        if not isinstance(item, Number):
            return cls(ir.Constant(cls.llvm_type, cls.python_type(item)))
        if kind is cls:
            return item  # type: ignore[return-value]
        whole = builder().zext(item.value, INT64) if kind is Bool else item.value
        return cls(whole if cls is Int else builder().sitofp(whole, cls.llvm_type))

    def __bool__(self) -> bool:
        raise Untranslatable("a value that is known only when the kernel runs cannot decide how it is translated")


class Bool(Number):
    llvm_type, python_type = ir.IntType(1), bool


class Int(Number):
    """64 bits, which wrap around."""

    llvm_type, python_type = INT64, int


class Float(Number):
    llvm_type, python_type = ir.DoubleType(), float


_KINDS: list[type[Number]] = [Bool, Int, Float]
_KIND_OF = {given: kind for kind in _KINDS for given in (kind, kind.python_type)}


def is_number(item: Any) -> bool:
    return type(item) in _KIND_OF


def kind_of(*items: Any) -> type[Number]:
    """The narrowest kind that holds them all."""
    for item in items:
        if not is_number(item):
            raise Untranslatable(f"a number is needed, not {type(item).__name__}")
    return max((_KIND_OF[type(item)] for item in items), key=_KINDS.index)


def _are_known(*items: Any) -> bool:
    return all(is_number(item) and not isinstance(item, Number) for item in items)


_ON_INTS = {
    operator.add: "add", operator.sub: "sub", operator.mul: "mul",
    operator.and_: "and_", operator.or_: "or_", operator.xor: "xor", operator.lshift: "shl", operator.rshift: "ashr",
}  # fmt: skip
_ON_FLOATS = {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul", operator.truediv: "fdiv"}
_RELATIONS = {
    operator.lt: "<", operator.le: "<=", operator.gt: ">", operator.ge: ">=", operator.eq: "==", operator.ne: "!=",
}  # fmt: skip


def binary(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    """Each float operation is rounded to nearest on its own. Dividing a float by zero gives ±∞ or NaN."""
    if _are_known(left, right):
        return operation(left, right)
    if operation is operator.pow and type(right) is int and right == 2:
        return binary(operator.mul, left, left)
    kind, emit = Float if operation is operator.truediv else kind_of(left, right), builder()
    if kind is Bool and operation not in (operator.and_, operator.or_, operator.xor):
        kind = Int
    a, b = kind.of(left).value, kind.of(right).value
    if operation in _RELATIONS:
        on_floats = emit.fcmp_unordered if operation is operator.ne else emit.fcmp_ordered
        return Bool((on_floats if kind is Float else emit.icmp_signed)(_RELATIONS[operation], a, b))
    if instruction := (_ON_FLOATS if kind is Float else _ON_INTS).get(operation):
        return kind(getattr(emit, instruction)(a, b))
    if operation is operator.mod or (operation is operator.floordiv and kind is Int):
        # The processor rounds a quotient towards zero, and Python towards −∞.
        rest = kind((emit.frem if kind is Float else emit.srem)(a, b))
        signs_differ = binary(operator.xor, binary(operator.lt, rest, 0), binary(operator.lt, right, 0))
        is_past = binary(operator.and_, truth(rest), signs_differ)
        if operation is operator.floordiv:
            return binary(operator.sub, Int(emit.sdiv(a, b)), is_past)
        if kind is Float:
            rest = choose(truth(rest), rest, math_call("copysign", 0.0, right))
        return choose(is_past, binary(operator.add, rest, right), rest)
    raise Untranslatable(f"there is no {operation.__name__} of {kind.python_type.__name__}s")


def negative(item: Any) -> Any:
    if _are_known(item):
        return -item
    return Float(builder().fneg(item.value)) if type(item) is Float else binary(operator.sub, 0, item)


def truth(item: Any) -> Bool | bool:
    return item if kind_of(item) is Bool else binary(operator.ne, item, 0)


def math_call(name: str, *args: Any) -> Float:
    return Float(call_llvm(f"llvm.{name}.f64", Float.llvm_type, *(Float.of(arg).value for arg in args)))


@dataclass(frozen=True, eq=False)
class Array:
    """C-contiguous. `owner` is the memory that this kernel has allocated for it, if it is known to have."""

    kind: type[Number]
    data: ir.Value
    shape: tuple[Int, ...]
    owner: ir.Value | None = None

    is_checked: ClassVar[bool] = False  # whether an index outside an array ends the process

    @staticmethod
    def item_type(kind: type[Number]) -> ir.Type:
        return BYTE if kind is Bool else kind.llvm_type

    def part(self, indices: Sequence[Any]) -> Array:
        """The items under these first indices. Only a constant index may be negative."""
        if len(indices) > len(self.shape):
            raise Untranslatable(f"an array with {len(self.shape)} axes gets {len(indices)} indices")
        places = []
        for index, length in zip(indices, self.shape, strict=False):
            if kind_of(index) is not Int:
                raise Untranslatable("an index must be an int")
            places.append(binary(operator.add, length, index) if _are_known(index) and index < 0 else index)
            check_ascending(0, places[-1], binary(operator.sub, length, 1) if self.is_checked else 0)
        return Array(self.kind, self._address(places), self.shape[len(indices) :], self.owner)

    def rows(self, start: Any, stop: Any) -> Array:
        """`self[start:stop]`, for 0 ≤ start ≤ stop ≤ len(self)."""
        start, stop = 0 if start is None else start, self.shape[0] if stop is None else stop
        if any(_are_known(end) and end < 0 for end in (start, stop)):
            raise Untranslatable("a slice of an array cannot count from its end")
        check_ascending(0, start, stop, self.shape[0])
        shape = Int.of(binary(operator.sub, stop, start)), *self.shape[1:]
        return Array(self.kind, self._address([start]), shape, self.owner)

    def read(self) -> Number:
        item = builder().load(self.data)
        return self.kind(builder().icmp_unsigned("!=", item, BYTE(0)) if self.kind is Bool else item)

    def write(self, item: Any) -> None:
        if self.shape:
            raise Untranslatable("only one item of an array can be assigned at a time")
        value = self.kind.of(item).value
        builder().store(builder().zext(value, BYTE) if self.kind is Bool else value, self.data)

    def _address(self, places: Sequence[Any]) -> ir.Value:
        offset = places[0]
        for axis in range(1, len(self.shape)):
            offset = binary(operator.mul, offset, self.shape[axis])
            if axis < len(places):
                offset = binary(operator.add, offset, places[axis])
        return builder().gep(self.data, [Int.of(offset).value], inbounds=True)


def check_ascending(*numbers: Any) -> None:
    if Array.is_checked:
        for k in range(1, len(numbers)):
            with builder().if_then(Bool.of(binary(operator.gt, numbers[k - 1], numbers[k])).value):
                cgutils.printf(builder(), f"an index is out of bounds in {builder().function.name}\n")
                call_llvm("fflush", ir.IntType(32), ir.PointerType(BYTE)(None))
                call_llvm("llvm.trap", ir.VoidType())


def layout_of(*items: Any) -> Any:
    """What the items have in common, whichever of them a variable holds. It can be a key of a dict."""
    first = items[0]
    if all(map(is_number, items)):
        return kind_of(*items)
    if all(type(item) is type(first) for item in items):
        if isinstance(first, Vector):
            return type(first)
        if isinstance(first, Array) and len({(item.kind, len(item.shape)) for item in items}) == 1:
            return Array, first.kind, len(first.shape)
        if isinstance(first, tuple) and len(set(map(len, items))) == 1:
            return type(first), *map(layout_of, *items)
    raise Untranslatable(f"no variable can hold {' or '.join(sorted({type(item).__name__ for item in items}))} here")


def flattened(layout: Any, item: Any) -> list[ir.Value]:
    """The LLVM values that make up the item, with its numbers widened to the layout's."""
    if layout in _KINDS:
        return [layout.of(item).value]
    if (
        isinstance(item, tuple)
        and isinstance(layout, tuple)
        and (type(item), len(item)) == (layout[0], len(layout) - 1)
    ):
        return [value for pair in zip(layout[1:], item, strict=True) for value in flattened(*pair)]
    if layout_of(item) != layout:
        raise Untranslatable(f"a variable that held something else is given {type(item).__name__}")
    return [item.data, *(length.value for length in item.shape)] if isinstance(item, Array) else [item.value]


def assembled(layout: Any, values: Iterator[ir.Value]) -> Any:
    """The reverse of `flattened`."""
    if not isinstance(layout, tuple):
        return layout(next(values))
    kind, *parts = layout
    if kind is Array:
        return Array(parts[0], next(values), tuple(Int(next(values)) for _ in range(parts[1])))
    items = [assembled(part, values) for part in parts]
    return tuple(items) if kind is tuple else kind(*items)


def choose(condition: Bool | bool, then: Any, otherwise: Any) -> Any:
    if not isinstance(condition, Bool):
        return then if condition else otherwise
    layout = layout_of(then, otherwise)
    pairs = zip(flattened(layout, then), flattened(layout, otherwise), strict=True)
    return assembled(layout, iter([builder().select(condition.value, a, b) for a, b in pairs]))
