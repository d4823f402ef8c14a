"""The argument of a user's function: an object array of operands on which NumPy habits work."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib import import_module
from math import inf
from typing import Any

import numpy as np

from interval.exact import exact_value
from interval.operand import ARRAY_RANK, UFUNC_OPERATIONS, Operand, apply, power, unrounded_base


class Vector(np.ndarray):
    """Left to itself, NumPy would force comparisons to bool and find a maximum by comparing."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        return apply_ufunc_to_items(ufunc, method, inputs, keywords)

    def __array_function__(self, function: Any, types: Any, args: Any, keywords: Any) -> Any:
        if function in _FUNCTIONS:
            return _FUNCTIONS[function](*args, **keywords)
        if function is np.where and len(args) == 3 and np.asarray(args[0]).dtype == object:
            return import_module("interval.piecewise").numpy_where(*args)  # so it stays out of the kernels' cache key
        return _wrap(super().__array_function__(function, types, args, keywords))

    def __rpow__(self, base: Any) -> Any:  # type: ignore[override]
        return np.power(unrounded_base(base), self)

    def __bool__(self) -> bool:
        return bool(_truth(self))


def vector(items: Iterable[Any]) -> Vector:
    """The items, or the rows of items, as a Vector."""
    return np.array(list(items), dtype=object).view(Vector)


def as_scalar(value: Any, what: str) -> Any:
    """The one number that `what`, a user's function, returned."""
    if isinstance(value, np.ndarray | list | tuple) or _is_interval_array(value):
        items = np.asarray(value, dtype=object)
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
        return isinstance(value, Vector) or (value.dtype == object and any(map(is_symbolic, value.flat)))
    return isinstance(value, list | tuple) and any(map(is_symbolic, value))


def map_items(function: Callable[..., Any], args: Sequence[Any], dtype: Any = object) -> Any:
    """`function` on the broadcast items of `args`."""
    with np.errstate(all="ignore"):  # the rules overflow on purpose, which NumPy would report
        result = np.frompyfunc(function, len(args), 1)(*map(_plain, args))
    return _wrap(result) if dtype is object else np.asarray(result, dtype=dtype)


def apply_to_arrays(name: str, args: Sequence[Any]) -> Any:
    """The operation `name` where some argument is an ndarray, a list or an IntervalArray."""
    if leader := _array_leader(args):
        return leader._apply(name, args)
    if not any(isinstance(arg, Operand) or np.asarray(arg).dtype == object for arg in args):
        from interval.floats import apply_to_float_arrays

        return apply_to_float_arrays(name, [np.asarray(arg) for arg in args])
    return map_items(partial(apply, name), args)


def power_of_arrays(base: Any, exponents: Any) -> Any:
    """`base ** exponents`, where it is up to each exponent whether the power is a whole one."""
    leader = _array_leader((base, exponents))
    if leader is None:
        return map_items(power, (base, exponents))
    if leader._rank == ARRAY_RANK:
        return leader._apply("pown", (base, exponents))
    return _arrays("duals").batch_power(base, exponents)


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: Sequence[Any], keywords: dict[str, Any]) -> Any:
    if _array_leader(inputs):
        return _arrays("ufuncs").array_ufunc(ufunc, method, inputs, keywords)
    return apply_ufunc_to_items(ufunc, method, inputs, keywords)


def _array_leader(args: Sequence[Any]) -> type[Operand] | None:
    """The kind that takes these arguments whole: Dual, IntervalArray, or None if they go item by item."""
    operands = [arg for arg in args if isinstance(arg, Operand)]
    others = [arg for arg in args if isinstance(arg, np.ndarray | list | tuple)]
    if not operands or is_symbolic(others):
        return None
    leader = max(operands, key=lambda arg: (arg._rank, arg._is_batch))
    if leader._is_batch:
        return type(leader)
    if leader._rank < ARRAY_RANK and others and all(np.asarray(arg).dtype != object for arg in others):
        return _arrays("core").IntervalArray if any(map(np.ndim, others)) else None
    return None


def _arrays(module: str) -> Any:
    """The arrays build on this file. No kernel depends on them, so they stay out of its cache key."""
    return import_module(f"interval.arrays.{module}")


def _is_interval_array(value: Any) -> bool:
    return isinstance(value, Operand) and value._rank == ARRAY_RANK


def apply_ufunc_to_items(ufunc: np.ufunc, method: str, inputs: Sequence[Any], keywords: dict[str, Any]) -> Any:
    targets = keywords.pop("out", ())
    if any(_is_interval_array(target) or target.dtype != object for target in targets):
        raise TypeError(
            "an array of floats cannot hold intervals or traced values: write a = a + b rather than a += b, "
            "or start from np.zeros_like(x)"
        )
    name = ufunc.__name__
    if name.startswith("logical_") and not targets:  # np.all and np.any too
        return getattr(ufunc, method)(*map(_truth, inputs), **keywords)
    if keywords.get("dtype") is not None:
        keywords["dtype"] = object
    # Sums and products keep NumPy's own object loops, which know their identities and axes.
    if name not in ("add", "multiply", "matmul", "vecdot", "matvec", "vecmat"):
        ufunc = np.frompyfunc(item_rule(name), ufunc.nin, 1, identity=None)
    if targets:
        keywords["out"] = tuple(map(_plain, targets))
    plain = [item if method in ("at", "reduceat") and k == 1 else _plain(item) for k, item in enumerate(inputs)]
    with np.errstate(all="ignore"):
        result = getattr(ufunc, method)(*plain, **keywords)
    return targets[0] if targets else _wrap(result)


def item_rule(name: str) -> Callable[..., Any]:
    if name in UFUNC_OPERATIONS:
        return partial(apply, UFUNC_OPERATIONS[name])
    if name in _COMPOSITES:
        return _COMPOSITES[name]
    raise TypeError(f"np.{name} has no interval version: write it with arithmetic and interval's functions")


def _plain(value: Any) -> np.ndarray:
    if isinstance(value, Operand) and value._rank != ARRAY_RANK:
        holder = np.empty((), dtype=object)
        holder[()] = value
        return holder
    if getattr(value, "dtype", None) == np.longdouble:  # has no Python type, so it would call us back
        return np.asarray(np.frompyfunc(exact_value, 1, 1)(value), dtype=object)
    return np.asarray(value, dtype=object)


def _truth(value: Any) -> np.ndarray:
    """Each item as a bool. One that has no truth value raises its own error, which says what to write."""
    return _plain(value).astype(bool)


def _wrap(result: Any) -> Any:
    if isinstance(result, np.ndarray) and result.dtype == object:
        return result.view(Vector) if result.ndim else result.item()
    return result


def _enclosed(value: Any) -> Any:
    """A number as an Interval, so that no step of a composite rule is done in floating point."""
    from interval.scalar import Interval

    return value if isinstance(value, Operand) else Interval(value)


def _pi() -> Any:
    from interval.functions import pi

    return pi


def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = x if _is_interval_array(x) else _plain(x).view(Vector)
    along = {"axis": axis, "keepdims": keepdims}
    of_matrix = x.ndim > 1 and (axis is None or isinstance(axis, tuple))
    if ord is None or ord == ("fro" if of_matrix else 2):
        return apply("sqrt", np.sum(x**2, **along))
    if of_matrix or ord == 0 or isinstance(ord, str):
        raise ValueError(f"np.linalg.norm with ord={ord!r} has no interval version for this shape")
    if abs(ord) == inf:
        return (np.max if ord > 0 else np.min)(abs(x), **along)
    from interval.scalar import Interval

    return np.sum(abs(x) ** ord, **along) ** (1 / Interval(ord))


def variance(x: Any, axis: Any = None, *, ddof: float = 0, keepdims: bool = False) -> Any:
    centre = np.sum(x, axis=axis, keepdims=True)
    count = x.size // centre.size
    return np.sum((x - centre / count) ** 2, axis=axis, keepdims=keepdims) / (count - ddof)


def _deviation(*args: Any, **keywords: Any) -> Any:
    return apply("sqrt", variance(*args, **keywords))


Vector.var, Vector.std = variance, _deviation  # type: ignore[method-assign, assignment]
_FUNCTIONS: dict[Any, Callable[..., Any]] = {np.linalg.norm: norm, np.var: variance, np.std: _deviation}
_COMPOSITES: dict[str, Callable[..., Any]] = {
    "power": power,
    "float_power": power,
    "positive": operator.pos,
    "conjugate": operator.pos,
    "floor_divide": operator.floordiv,
    "remainder": operator.mod,
    "reciprocal": lambda x: 1 / x,
    "hypot": lambda x, y: apply("sqrt", _enclosed(x) ** 2 + _enclosed(y) ** 2),
    "logaddexp": lambda x, y: apply("log", apply("exp", _enclosed(x)) + apply("exp", _enclosed(y))),
    "clip": lambda x, lo, hi: apply("minimum", apply("maximum", x, lo), hi),
    "deg2rad": lambda x: x * _pi() / 180,
    "radians": lambda x: x * _pi() / 180,
    "rad2deg": lambda x: x * 180 / _pi(),
    "degrees": lambda x: x * 180 / _pi(),
    "bitwise_and": operator.and_,
    "bitwise_or": operator.or_,
    "invert": lambda x: not x if isinstance(x, bool) else ~x,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
}
