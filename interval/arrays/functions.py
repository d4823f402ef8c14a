"""NumPy's functions on arrays of intervals. One that is not listed here is refused."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np

from interval.arrays import arithmetic
from interval.arrays.core import IntervalArray, array, as_array, wrap
from interval.numbers.operand import Operand, TraceError
from interval.numbers.vector import norm, variance

# These only move items about, or add exact constants, so they apply to each end on its own.
_ON_FIRST_ARGUMENT = {
    np.reshape, np.ravel, np.transpose, np.swapaxes, np.moveaxis, np.squeeze, np.expand_dims, np.broadcast_to,
    np.flip, np.fliplr, np.flipud, np.roll, np.rot90, np.tile, np.repeat, np.take, np.take_along_axis, np.delete,
    np.diag, np.diagflat, np.diagonal, np.tril, np.triu, np.copy, np.zeros_like, np.ones_like,
    np.split, np.array_split, np.hsplit, np.vsplit,
}  # fmt: skip
_ON_A_SEQUENCE = {np.concatenate, np.stack, np.vstack, np.hstack, np.dstack, np.column_stack}
_ON_POSITIONS = {np.where: (1, 2), np.append: (0, 1), np.insert: (0, 2), np.full_like: (0, 1)}
_ON_EVERY_ARGUMENT = {np.atleast_1d, np.atleast_2d, np.atleast_3d, np.broadcast_arrays, np.meshgrid}
# NumPy computes these on Intervals one by one; the number says how many leading arguments are arrays.
_ON_ITEMS = {np.kron: 2, np.cross: 2, np.inner: 2, np.vdot: 2, np.tensordot: 2, np.convolve: 2}


def array_function(function: Callable[..., Any], args: Any, keywords: dict[str, Any]) -> Any:
    if function in _COMPUTED:
        return _COMPUTED[function](*args, **keywords)
    if function in _ON_ITEMS:
        count = _ON_ITEMS[function]
        result = array(function(*(np.asarray(as_array(arg)) for arg in args[:count]), *args[count:], **keywords))
        return wrap(result.lo, result.hi)
    if function in _ON_A_SEQUENCE or function is np.block:
        parts = _nested(as_array, args[0] if function is np.block else [as_array(part) for part in args[0]])
        return wrap(*(function(_nested(attrgetter(end), parts), *args[1:], **keywords) for end in ("lo", "hi")))
    if function in _ON_EVERY_ARGUMENT:
        return _on_ends(function, args, keywords, range(len(args)))
    if function in _ON_FIRST_ARGUMENT or function in _ON_POSITIONS:
        return _on_ends(function, args, keywords, _ON_POSITIONS.get(function, (0,)))
    raise TraceError(f"np.{function.__name__} is not offered for arrays of intervals: apply it to .lo, .hi or .mid")


def _on_ends(function: Callable[..., Any], args: Any, keywords: dict[str, Any], positions: Any) -> Any:
    others = [*keywords.values(), *(arg for k, arg in enumerate(args) if k not in positions)]
    if len(args) <= max(positions) or any(isinstance(other, Operand) for other in others):
        raise TypeError(f"np.{function.__name__} takes intervals only as its data, and by position")
    arrays = {k: as_array(args[k]) for k in positions}
    lo, hi = (
        function(*(getattr(arrays[k], end) if k in arrays else arg for k, arg in enumerate(args)), **keywords)
        for end in ("lo", "hi")
    )
    source = arrays[min(positions)]
    if isinstance(lo, list | tuple):
        return type(lo)(map(source._derived, map(wrap, lo, hi)))
    if lo.dtype != np.float64:
        raise TypeError(f"np.{function.__name__} takes no dtype for arrays of intervals")
    return source._derived(wrap(lo, hi))


def _nested(function: Callable[[Any], Any], parts: Any) -> Any:
    return [_nested(function, part) for part in parts] if isinstance(parts, list) else function(parts)


def _reduce(name: str, a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return wrap(*arithmetic.reduce(name, a, axis, keepdims))


def _accumulate(name: str, a: Any, axis: int | None = None) -> Any:
    return wrap(*arithmetic.accumulate(name, a, axis))


def _mean(a: IntervalArray, axis: Any = None, *, keepdims: bool = False) -> Any:
    total = _reduce("add", a, axis, keepdims=keepdims)
    size = getattr(total, "size", 1)
    if size and not a.size:
        raise ValueError("there is no mean of no items")
    return total / (a.size // size) if size else total


def _dot(a: Any, b: Any) -> Any:
    a, b = as_array(a), as_array(b)
    if not a.ndim or not b.ndim:
        return a * b
    if b.ndim <= 2:
        return a @ b
    columns = np.moveaxis(b, -2, 0)
    return (a @ columns.reshape(len(columns), -1)).reshape(a.shape[:-1] + columns.shape[1:])


def _diff(a: Any, n: int = 1, axis: int = -1) -> Any:
    if n < 0:
        raise ValueError(f"the order of a difference cannot be negative, but it is {n}")
    a = np.moveaxis(a, axis, 0)
    for _ in range(n):
        a = a[1:] - a[:-1]
    return np.moveaxis(a, 0, axis)


def _polyval(p: Any, x: Any) -> Any:
    x = as_array(x)
    value = np.zeros_like(x)
    for coefficient in as_array(p):
        value = value * x + coefficient
    return value


def _array_equal(a1: Any, a2: Any) -> bool:
    return np.shape(a1) == np.shape(a2) and bool(np.all(np.equal(a1, a2)))


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    return array(a).clip(min if a_min is None else a_min, max if a_max is None else a_max)


_COMPUTED: dict[Any, Callable[..., Any]] = {
    np.shape: attrgetter("shape"),
    np.ndim: attrgetter("ndim"),
    np.size: lambda a, axis=None: np.size(a.lo, axis),
    np.empty_like: np.zeros_like,  # stray memory would not be valid ends
    np.sum: partial(_reduce, "add"),
    np.prod: partial(_reduce, "mul"),
    **dict.fromkeys([np.min, np.amin], partial(_reduce, "minimum")),
    **dict.fromkeys([np.max, np.amax], partial(_reduce, "maximum")),
    np.cumsum: partial(_accumulate, "add"),
    np.cumprod: partial(_accumulate, "mul"),
    np.mean: _mean,
    np.var: variance,
    np.std: lambda *args, **keywords: np.sqrt(variance(*args, **keywords)),
    np.linalg.norm: norm,
    np.dot: _dot,
    np.outer: lambda a, b: as_array(a).reshape(-1, 1) * as_array(b).ravel(),
    np.trace: lambda a, *args, **keywords: a.diagonal(*args, **keywords).sum(axis=-1),
    np.diff: _diff,
    np.polyval: _polyval,
    np.clip: _clip,
    np.round: lambda a, decimals=0: round(a, decimals),
    np.array_equal: _array_equal,
}
