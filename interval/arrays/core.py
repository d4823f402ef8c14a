"""The IntervalArray: its construction, shape and operators."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from interval.arrays import arithmetic
from interval.arrays.ends import Floats, common_shape, enclose_pairs
from interval.arrays.sets import COMPARABLE, RealSets, array_ends
from interval.numbers.operand import Operand, TraceError, apply, power, unrounded_base
from interval.numbers.scalar import Interval, from_ends
from interval.numbers.vector import Vector, as_items, is_symbolic

_ABSENT: Any = object()
_MIXABLE = (Operand, *COMPARABLE)


def array(lo: Any, hi: Any = _ABSENT) -> IntervalArray:
    """array(lo, hi) from ends that broadcast together, or array(items) from nested numbers, text and Intervals.

    Each item is the tightest interval around the exact numbers, and the data is copied.
    """
    lows, highs = array_ends(lo) if hi is _ABSENT else enclose_pairs(lo, hi)
    return IntervalArray._from_ends(np.add(lows, 0.0, order="C"), np.add(highs, 0.0, order="C"))  # never −0.0


def as_array(items: Any) -> IntervalArray:
    return items if isinstance(items, IntervalArray) else array(items)


def wrap(lo: Any, hi: Any) -> Any:
    """A result: an array, or an Interval where NumPy would give a scalar."""
    return IntervalArray._from_ends(lo, hi) if np.ndim(lo) else from_ends(float(lo), float(hi))


def _method(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *args, **keywords: function(self, *args, **keywords)


def _on_ends(name: str) -> Callable[..., Any]:
    """The ndarray method that only moves items about."""

    def method(self: IntervalArray, *args: Any, **keywords: Any) -> IntervalArray:
        return self._derived(self._from_ends(*(getattr(end, name)(*args, **keywords) for end in (self._lo, self._hi))))

    return method


def _operators(name: str, ufunc: np.ufunc) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """An operator and its reflection. Unlike those of an Interval, they take lists too."""

    def operate(left: Any, right: Any, other: Any) -> Any:
        if not isinstance(other, _MIXABLE):
            return NotImplemented
        if name == "mul" and isinstance(other, np.matrix):
            return np.asarray(left).view(Vector) * right if other is right else left * np.asarray(right).view(Vector)
        if name == "matmul" or (isinstance(other, np.ndarray) and type(other) is not np.ndarray):
            return ufunc(left, right)
        return power(left, right) if name == "pow" else apply(name, left, right)

    return lambda self, other: operate(self, other, other), lambda self, other: operate(other, self, other)


def _in_place(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def method(self: IntervalArray, other: Any) -> Any:
        result = function(self, np.asarray(other) if isinstance(other, np.matrix) else other)
        if not isinstance(result, IntervalArray | Interval):
            if is_symbolic(items := as_items(result)):
                self._give_up()  # traced values do not fit in, so the name is bound anew
                return result
            result = items
        self[...] = result
        return self

    return method


class IntervalArray(RealSets):
    """A NumPy-like array whose items are Intervals. `interval.array` makes one."""

    __slots__ = ("_base",)  # set only in a view
    _base: IntervalArray

    def __init__(self, lo: Any, hi: Any = _ABSENT) -> None:
        self._lo, self._hi = array_ends(array(lo, hi))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._from_ends, (self._lo, self._hi)

    def __copy__(self) -> IntervalArray:
        return self.copy()

    def _derived(self, result: Any) -> Any:
        if isinstance(result, IntervalArray) and np.may_share_memory(result._lo, self._lo):
            result._base = getattr(self, "_base", self)
        return result

    def _give_up(self) -> None:
        """Its items should have changed and could not, so no other name for it may read the old ones."""
        for stale in self, getattr(self, "_base", self):
            with suppress(AttributeError):
                del stale._lo, stale._hi

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in ("_lo", "_hi"):
                raise TraceError(
                    "this array of intervals was changed in place by values that it cannot hold: "
                    "write a = a + x rather than a += x"
                )
            raise AttributeError(f"'IntervalArray' object has no attribute {name!r}")

    def __repr__(self) -> str:
        return _source(self._lo, self._hi)

    def __str__(self) -> str:
        return format(self)

    def __format__(self, spec: str) -> str:
        return _formatted(self._lo, self._hi, spec)

    # Shape and items

    @property
    def shape(self) -> tuple[int, ...]:
        return self._lo.shape

    @property
    def ndim(self) -> int:
        return self._lo.ndim

    @property
    def size(self) -> int:
        return self._lo.size

    @property
    def T(self) -> IntervalArray:
        return self.transpose()

    @property
    def flat(self) -> Iterator[Any]:
        return iter(self.ravel())

    copy, reshape, transpose = _on_ends("copy"), _on_ends("reshape"), _on_ends("transpose")
    ravel, flatten, squeeze = _on_ends("ravel"), _on_ends("flatten"), _on_ends("squeeze")
    diagonal = _on_ends("diagonal")

    def tolist(self) -> Any:
        """The Intervals, in nested lists."""
        return self.__array__().tolist()

    def __len__(self) -> int:
        return len(self._lo)

    def __iter__(self) -> Iterator[Any]:
        items = map(wrap, self._lo, self._hi)
        return items if self.ndim == 1 else map(self._derived, items)

    def __getitem__(self, index: Any) -> Any:
        return self._derived(wrap(self._lo[index], self._hi[index]))

    def __setitem__(self, index: Any, items: Any) -> None:
        items = array(items)  # a copy, since setting one end must not change the source of the other
        self._lo[index], self._hi[index] = items._lo, items._hi

    def __bool__(self) -> bool:
        if self.size != 1:
            raise ValueError("an array of intervals has no truth value: test .is_empty.any(), or `0 in x`")
        return bool(self.ravel()[0])

    # Arithmetic

    @classmethod
    def _apply(cls, name: str, args: Sequence[Any]) -> Any:
        return wrap(*(arithmetic.power(*args) if name == "pown" else arithmetic.operate(name, args)))

    def __and__(self, other: Any) -> Any:
        if not isinstance(other, COMPARABLE):
            return NotImplemented
        lo, hi = array_ends(other)
        common_shape(self.shape, lo.shape)
        lo, hi = np.maximum(self._lo, lo), np.minimum(self._hi, hi)
        return wrap(np.where(lo <= hi, lo, np.inf), np.where(lo <= hi, hi, -np.inf))

    def __or__(self, other: Any) -> Any:
        if not isinstance(other, COMPARABLE):
            return NotImplemented
        lo, hi = array_ends(other)
        common_shape(self.shape, lo.shape)
        return wrap(np.minimum(self._lo, lo), np.maximum(self._hi, hi))

    __rand__ = __and__
    __ror__ = __or__

    def __rpow__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return np.power(other, self)
        return power(unrounded_base(other), self) if isinstance(other, _MIXABLE) else NotImplemented

    def __pos__(self) -> IntervalArray:
        return self.copy()

    __add__, __radd__ = _operators("add", np.add)
    __sub__, __rsub__ = _operators("sub", np.subtract)
    __mul__, __rmul__ = _operators("mul", np.multiply)
    __truediv__, __rtruediv__ = _operators("div", np.divide)
    __pow__ = _operators("pow", np.power)[0]
    __matmul__, __rmatmul__ = _operators("matmul", np.matmul)

    __iadd__, __isub__, __imul__ = _in_place(operator.add), _in_place(operator.sub), _in_place(operator.mul)
    __itruediv__, __ifloordiv__ = _in_place(operator.truediv), _in_place(operator.floordiv)
    __imod__, __ipow__, __imatmul__ = _in_place(operator.mod), _in_place(operator.pow), _in_place(operator.matmul)
    __iand__, __ior__ = _in_place(operator.and_), _in_place(operator.or_)

    sum, prod, mean, dot = _method(np.sum), _method(np.prod), _method(np.mean), _method(np.dot)
    min, max, cumsum, cumprod = _method(np.min), _method(np.max), _method(np.cumsum), _method(np.cumprod)


def _source(lo: Floats, hi: Floats) -> str:
    """An expression for exactly this array, unless it is long enough to be abridged."""
    if not lo.size and lo.ndim > 1:
        return f"array([]).reshape{lo.shape}"
    return f"array({_layout(lo, hi, repr, prefix='array(')})"


def _formatted(lo: Floats, hi: Floats, spec: str) -> str:
    """Each item as Interval formats it."""
    return _layout(lo, hi, lambda item: format(item, spec), prefix="")


def _layout(lo: Floats, hi: Floats, show: Callable[[Interval], str], prefix: str) -> str:
    def item(position: Any) -> str:
        return show(from_ends(float(lo.flat[position]), float(hi.flat[position])))

    positions = np.arange(lo.size).reshape(lo.shape)
    return np.array2string(positions, separator=", ", prefix=prefix, formatter={"int": item})
