"""What intervals, arrays, duals and traced values share: one way to apply a named operation."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from fractions import Fraction
from numbers import Number
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

ARRAY_RANK = 1  # above an interval's, below those of duals and traced values


# What later layers register: ufunc, function, apply and power for calls with arrays, and numbers for plain numbers.
dispatch = SimpleNamespace()


class TraceError(TypeError):
    """The function did something that has no meaning on a whole box at once."""


def _array_ufunc(self: Any, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
    return dispatch.ufunc(ufunc, method, inputs, keywords)


class _UfuncHook:
    """NumPy reads the hook from the type. Masked arrays read it from the instance, and give way only to None."""

    def __get__(self, instance: Any, owner: type) -> Any:
        return _array_ufunc if instance is None else None


class Dispatched:
    """A value for which every call of NumPy goes through `interval.dispatch`."""

    __slots__ = ()
    __array_ufunc__: Any = _UfuncHook()

    def __array_function__(self, function: Any, types: Any, args: Any, keywords: Any) -> Any:
        return dispatch.function(function, types, args, keywords)


class Operand(Dispatched):
    """A value on which the operations of `interval.operations` are defined.

    When kinds are mixed, the one of highest `_rank` applies the operation and converts the others.
    """

    __slots__ = ()
    _rank: ClassVar[int]

    @classmethod
    def _apply(cls, name: str, args: Sequence[Any]) -> Any:
        """The operation `name` on `args`: numbers and operands of this rank or less, but no ndarray."""
        raise NotImplementedError

    if TYPE_CHECKING:

        @property
        def _is_batch(self) -> bool: ...

    else:
        _is_batch = False  # whether it holds many values, and so takes an array whole, not item by item

    def _whole_number(self) -> int | None:
        """The integer that this value is known to equal, which makes it an exact exponent."""
        return None

    def _as_exponent_of(self, base: Any) -> Any:
        """`base ** self`, where this value is not known to equal one integer."""
        return apply("pow", base, self)

    def __add__(self, other: Any) -> Any:
        return apply("add", self, other) if isinstance(other, _MIXABLE) else _by_ufunc(np.add, self, other)

    def __radd__(self, other: Any) -> Any:
        return apply("add", other, self) if isinstance(other, _MIXABLE) else _by_ufunc(np.add, other, self)

    def __sub__(self, other: Any) -> Any:
        return apply("sub", self, other) if isinstance(other, _MIXABLE) else _by_ufunc(np.subtract, self, other)

    def __rsub__(self, other: Any) -> Any:
        return apply("sub", other, self) if isinstance(other, _MIXABLE) else _by_ufunc(np.subtract, other, self)

    def __mul__(self, other: Any) -> Any:
        return apply("mul", self, other) if isinstance(other, _MIXABLE) else _by_ufunc(np.multiply, self, other)

    def __rmul__(self, other: Any) -> Any:
        return apply("mul", other, self) if isinstance(other, _MIXABLE) else _by_ufunc(np.multiply, other, self)

    def __truediv__(self, other: Any) -> Any:
        return apply("div", self, other) if isinstance(other, _MIXABLE) else _by_ufunc(np.divide, self, other)

    def __rtruediv__(self, other: Any) -> Any:
        return apply("div", other, self) if isinstance(other, _MIXABLE) else _by_ufunc(np.divide, other, self)

    def __floordiv__(self: Any, other: Any) -> Any:
        return np.floor(self / other) if isinstance(other, np.ndarray) else apply("floor", self / other)

    def __rfloordiv__(self: Any, other: Any) -> Any:
        return np.floor(other / self) if isinstance(other, np.ndarray) else apply("floor", other / self)

    def __mod__(self: Any, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return np.remainder(self, other)
        return self - other * (self // other)

    def __rmod__(self: Any, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return np.remainder(other, self)
        return other - self * self.__rfloordiv__(other)  # mpmath's // would call this method again

    def __pow__(self, other: Any) -> Any:
        return power(self, other) if isinstance(other, _MIXABLE) else _by_ufunc(np.power, self, other)

    def __rpow__(self, other: Any) -> Any:
        return power(unrounded_base(other), self) if isinstance(other, _MIXABLE) else _by_ufunc(np.power, other, self)

    def __neg__(self) -> Any:
        return apply("neg", self)

    def __pos__(self) -> Any:
        return self

    def __abs__(self) -> Any:
        return apply("abs", self)

    def __floor__(self) -> Any:
        return apply("floor", self)

    def __ceil__(self) -> Any:
        return apply("ceil", self)

    def __trunc__(self) -> Any:
        return apply("trunc", self)

    def __round__(self, digits: int | None = None) -> Any:
        if digits:
            raise TypeError("round() to a number of digits is not offered: scale, round and scale back")
        return apply("round_ties_to_even", self)

    def clip(self: Any, min: Any = None, max: Any = None, out: Any = None) -> Any:
        """What np.clip calls on a single value; without this, it would compare."""
        raised = self if min is None else np.maximum(self, min)
        clipped = raised if max is None else np.minimum(raised, max)
        return clipped if out is None else np.positive(clipped, out=out)

    def fmin(self: Any, *others: Any) -> Any:
        return np.fmin(self, *others)

    def fmax(self: Any, *others: Any) -> Any:
        return np.fmax(self, *others)

    # NumPy's var, std and norm reach for these, in case the items are complex.
    @property
    def real(self) -> Any:
        return self

    def conjugate(self) -> Any:
        return self


_MIXABLE = (Operand, float, int, Number, np.bool_)
_ARRAYS = (Operand, np.ndarray, list, tuple)  # once the other operands are ruled out
NEUTRAL = {"minimum": np.inf, "maximum": -np.inf}  # no real numbers, but usual in np.clip


def _by_ufunc(ufunc: np.ufunc, left: Any, right: Any) -> Any:
    """An operator with an array, whose type may have a meaning of its own."""
    return ufunc(left, right) if isinstance(left, np.ndarray) or isinstance(right, np.ndarray) else NotImplemented


def apply(name: str, *args: Any) -> Any:
    """The operation `name` on any mix of numbers, operands and NumPy arrays."""
    leader = None
    for arg in args:
        if isinstance(arg, Operand) and arg._rank != ARRAY_RANK:
            if leader is None or arg._rank > leader._rank:
                leader = arg
        elif isinstance(arg, _ARRAYS):
            return dispatch.apply(name, args)
    if leader is None:
        return dispatch.numbers(name, args)
    if name in NEUTRAL and any(isinstance(arg, float) and arg == NEUTRAL[name] for arg in args):
        return leader
    return leader._apply(name, args)


def whole_number(value: Any) -> int | None:
    """`value` as an int if it is exactly a whole number."""
    if isinstance(value, Operand):
        return value._whole_number()
    try:
        whole = int(value) if isinstance(value, Number | np.bool_) else None  # type: ignore[arg-type]
    except (OverflowError, ValueError, TypeError):
        return None
    return whole if whole == value else None


def power(base: Any, exponent: Any) -> Any:
    """`base ** exponent`: the exact power for a whole exponent, else `pow`, which needs base ≥ 0."""
    if isinstance(exponent, np.ndarray | list | tuple) or getattr(exponent, "_rank", None) == ARRAY_RANK:
        return dispatch.power(base, exponent)
    whole = whole_number(exponent)
    if whole is None:
        return exponent._as_exponent_of(base) if isinstance(exponent, Operand) else apply("pow", base, exponent)
    if isinstance(exponent, Operand) and not isinstance(base, Operand):
        return apply("pown", base, exponent)  # with plain numbers alone, it would be done in floating point
    return apply("sqr", base) if whole == 2 else apply("pown", base, whole)


def unrounded_base(base: Any) -> Any:
    """The true base, for `__rpow__`. Older Pythons compute `Fraction ** x` as `float(Fraction) ** x`."""
    caller = sys._getframe(1).f_back
    if caller is not None and caller.f_code is Fraction.__pow__.__code__:
        return caller.f_locals[caller.f_code.co_varnames[0]]
    return base
