"""From numbers, text and intervals, nested in any way, to two float arrays of ends that enclose them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from interval.numbers.exact import enclose_between, exact_value
from interval.numbers.operand import TraceError
from interval.numbers.rounding import check_processor
from interval.numbers.sets import RealSet, ends_of
from interval.numbers.vector import is_masked

Floats = NDArray[np.float64]
ArrayEnds = tuple[Floats, Floats]


def common_shape(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return shapes[0] if len(set(shapes)) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        raise ValueError(f"the shapes {' and '.join(map(str, shapes))} do not broadcast together") from None


def exact_floats(values: Any) -> Floats | None:
    """`values` as a float array, perhaps the same one, or None if that might round any of them."""
    check_processor()
    if is_masked(values):
        raise TraceError("an array of intervals has no masked items: write data.compressed() or data.filled(value)")
    items = np.asarray(values) if isinstance(values, np.ndarray | np.generic) else _objects(values)
    kind = items.dtype.kind
    if kind in "iu":
        is_exact = not items.size or (int(items.min()) >= -(2**53) and int(items.max()) <= 2**53)
    elif kind == "O":
        is_exact = all(isinstance(x, float) or (type(x) is int and abs(x) <= 2**53) for x in items.flat)
    else:
        is_exact = kind in "fb" and items.itemsize <= 8
    return items.astype(np.float64, copy=False) if is_exact else None


def enclose_items(items: Any) -> ArrayEnds:
    """The tightest ends for each item. They may share memory with `items` and with each other."""
    if isinstance(items, RealSet):
        return np.array(items.lo), np.array(items.hi)
    points = exact_floats(items)
    if points is None:
        objects = _objects(items)
        return _split([ends_of(_single(item)) for item in objects.flat], objects.shape)
    if not np.isfinite(points).all():
        _refuse(~np.isfinite(points), points, points)
    return points, points


def enclose_pairs(lo: Any, hi: Any) -> ArrayEnds:
    """The tightest ends from each of `lo` to the same item of `hi`. They may share memory with these."""
    lows, highs = exact_floats(lo), exact_floats(hi)
    if lows is None or highs is None:
        lo, hi = _objects(lo), _objects(hi)
        shape = common_shape(lo.shape, hi.shape)
        pairs = np.broadcast(lo, hi)
        return _split([enclose_between(exact_value(_single(a)), exact_value(_single(b))) for a, b in pairs], shape)
    shape = common_shape(lows.shape, highs.shape)
    lows, highs = np.broadcast_to(lows, shape), np.broadcast_to(highs, shape)
    is_valid = (lows <= highs) & (lows < np.inf) & (highs > -np.inf)
    if not is_valid.all():
        _refuse(~is_valid, lows, highs)
    return lows, highs


def _objects(values: Any) -> NDArray[Any]:
    # Left to choose a type, NumPy would round an int that stands beside a float.
    return np.asarray(values, dtype=object)


def _single(item: Any) -> Any:
    if isinstance(item, list | tuple) or getattr(item, "shape", ()) != ():
        raise ValueError("the rows of an array must all have the same shape")
    return item[()] if hasattr(item, "ndim") and hasattr(item, "__getitem__") else item


def _split(pairs: list[tuple[float, float]], shape: tuple[int, ...]) -> ArrayEnds:
    ends = np.array(pairs, dtype=np.float64).reshape(*shape, 2)
    return ends[..., 0], ends[..., 1]


def _refuse(is_bad: Any, lo: Floats, hi: Floats) -> None:
    """Raise what Interval would raise for the first bad item, and say where it is."""
    index = tuple(map(int, np.argwhere(is_bad)[0]))
    try:
        enclose_between(exact_value(lo[index]), exact_value(hi[index]))
    except ValueError as error:
        raise ValueError(f"at index {list(index)}: {error}" if index else str(error)) from None
