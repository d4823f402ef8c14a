"""The argument of a user's function: an object array of operands on which NumPy habits work."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from math import inf
from typing import Any, NoReturn

import numpy as np

from interval.numbers.conditions import TRUTHS, Answer, Condition
from interval.numbers.exact import exact_value
from interval.numbers.operand import ARRAY_RANK, Dispatched, Operand, TraceError, apply, unrounded_base
from interval.numbers.scalar import Interval


class Vector(Dispatched, np.ndarray):
    """Left to itself, NumPy would force comparisons to bool and find a maximum by comparing."""

    def __mul__(self, other: Any) -> Any:
        # An np.matrix on the right goes first if the left is a plain ndarray, and multiplies as a matrix.
        return np.dot(self, other) if isinstance(other, np.matrix) else super().__mul__(other)

    def __rpow__(self, base: Any) -> Any:  # type: ignore[override]
        return np.power(unrounded_base(base), self)

    def __bool__(self) -> bool:
        return bool(truth(self))

    def astype(self, dtype: Any, *args: Any, **keywords: Any) -> Any:
        items = as_items(self)
        if np.dtype(dtype) == np.float64 and any(isinstance(item, Answer) or is_symbolic(item) for item in items.flat):
            numbers = self.copy() if self.dtype == object else items.view(Vector)
            np.multiply(items.view(Vector), 1, out=numbers.view(Vector))
            return self if keywords.get("copy") is False and is_symbolic([*items.flat]) else numbers
        converted = super().astype(dtype, *args, **keywords)
        return decided(converted, [items]) if converted.dtype.kind in "biu" else converted

    def tobytes(self, *args: Any, **keywords: Any) -> bytes:
        return self._as_memory() if self.dtype == object else super().tobytes(*args, **keywords)

    def byteswap(self, *args: Any, **keywords: Any) -> Any:
        return self._as_memory() if self.dtype == object else super().byteswap(*args, **keywords)

    def _as_memory(self) -> NoReturn:
        raise TraceError("the variables have no bytes: if these are a key, call the function without its cache")


class Decided(Vector):
    """Bools or ints from decided comparisons of the Dual `origin`. They index as such, and compute as enclosures."""

    origin: Any

    def __array_finalize__(self, source: Any) -> None:
        self.origin = getattr(source, "origin", None)

    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        return self.enclosed(item) if isinstance(item, np.generic) else item

    def enclosed(self, item: Any) -> Any:
        if self.origin is None or not isinstance(item, int | np.integer | np.bool_):
            return item
        return Answer(item, self.origin) if isinstance(item, TRUTHS) else self.origin._constant(item)


def decided(result: Any, sources: Sequence[np.ndarray]) -> Any:
    """`result`, which was decided from the items of `sources`, tied to their Dual if they have one."""
    for item in (item for source in sources for item in source.flat):
        origin = item.origin if isinstance(item, Answer) else item
        if getattr(origin, "_level", (0,))[0]:
            tied = np.asarray(result).view(Decided)
            tied.origin = origin
            return tied if tied.ndim else tied[()]
    return result


def vector(items: Iterable[Any]) -> Vector:
    """The items, or the rows of items, as a Vector."""
    return np.array(list(items), dtype=object).view(Vector)


def as_returned(value: Any, what: str) -> np.ndarray:
    """What `what`, a user's function, returned, as an object array."""
    if is_masked(value):
        raise TraceError(f"{what} returned a masked value: reduce the array with np.sum, or write .compressed()")
    return np.asarray(value, dtype=object)


def as_scalar(value: Any, what: str) -> Any:
    """The one number that `what`, a user's function, returned."""
    if isinstance(value, np.ndarray | list | tuple) or is_interval_array(value):
        items = as_returned(value, what)
        if items.size != 1:
            raise ValueError(
                f"{what} must return one number, but it returned a vector of shape {items.shape}: "
                "reduce it, for example with np.sum"
            )
        return items.item()
    if value is None:
        raise TypeError(f"{what} returned None: is a return statement missing?")
    return value


def is_symbolic(value: Any) -> bool:
    """Whether `value` is a Vector, or is or holds a dual or a traced value: nothing an IntervalArray can hold."""
    if isinstance(value, Operand):
        return value._rank > ARRAY_RANK
    if isinstance(value, np.ndarray):
        return isinstance(value, Vector) or (value.dtype == object and any(map(is_symbolic, np.asarray(value).flat)))
    return isinstance(value, list | tuple) and any(map(is_symbolic, value))


def is_interval_array(value: Any) -> bool:
    return isinstance(value, Operand) and value._rank == ARRAY_RANK


def is_masked(value: Any) -> bool:
    """Whether it is an array with a masked item. Whoever has one has imported numpy.ma."""
    return isinstance(value, np.ndarray) and "numpy.ma" in sys.modules and bool(np.ma.is_masked(value))


def map_items(function: Callable[..., Any], args: Sequence[Any], dtype: Any = object) -> Any:
    """`function` on the broadcast items of `args`."""
    with np.errstate(all="ignore"):  # the rules overflow on purpose, which NumPy would report
        result = np.frompyfunc(function, len(args), 1)(*map(as_items, args))
    return from_items(result) if dtype is object else np.asarray(result, dtype=dtype)


def as_items(value: Any) -> np.ndarray:
    """A plain object array, which no hook sees. It is a view if `value` is an object array."""
    if isinstance(value, Condition | Answer) or (isinstance(value, Operand) and value._rank != ARRAY_RANK):
        holder = np.empty((), dtype=object)
        holder[()] = value
        return holder
    if isinstance(value, Decided) and value.dtype != object:
        return np.frompyfunc(value.enclosed, 1, 1)(np.asarray(value), out=np.empty(value.shape, dtype=object))
    if getattr(value, "dtype", None) == np.longdouble:  # has no Python type, so it would call us back
        return np.asarray(np.frompyfunc(exact_value, 1, 1)(np.asarray(value)), dtype=object)
    return np.asarray(value, dtype=object)


def from_items(result: Any) -> Any:
    """An object array as a Vector, or as its item if it has no axes."""
    if isinstance(result, np.ndarray) and result.dtype == object:
        return result.view(Vector) if result.ndim else result.item()
    return result


def truth(value: Any) -> np.ndarray:
    """Each item as a bool. One that has no truth value raises its own error, which says what to write."""
    return as_items(value).astype(bool)


def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = x if is_interval_array(x) else as_items(x).view(Vector)
    along = {"axis": axis, "keepdims": keepdims}
    of_matrix = x.ndim > 1 and (axis is None or isinstance(axis, tuple))
    if ord is None or ord == ("fro" if of_matrix else 2):
        return apply("sqrt", np.sum(x**2, **along))
    if of_matrix or ord == 0 or isinstance(ord, str):
        raise ValueError(f"np.linalg.norm with ord={ord!r} has no interval version for this shape")
    if abs(ord) == inf:
        return (np.max if ord > 0 else np.min)(abs(x), **along)
    return np.sum(abs(x) ** ord, **along) ** (1 / Interval(ord))


def variance(x: Any, axis: Any = None, *, ddof: float = 0, keepdims: bool = False) -> Any:
    centre = np.sum(x, axis=axis, keepdims=True)
    count = x.size // centre.size
    return np.sum((x - centre / count) ** 2, axis=axis, keepdims=keepdims) / max(count - ddof, 0)


def deviation(*args: Any, **keywords: Any) -> Any:
    return apply("sqrt", variance(*args, **keywords))


def _statistic(function: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: Vector, axis: Any = None, dtype: Any = None, out: Any = None, ddof: float = 0, **more: Any) -> Any:
        if out is not None or not (dtype is None or np.dtype(dtype) in (np.float64, object)):
            raise TraceError("var and std take no out=, and no dtype= but float")
        return function(self, axis, ddof=ddof, **more)

    return method


Vector.var, Vector.std = _statistic(variance), _statistic(deviation)  # type: ignore[method-assign]
