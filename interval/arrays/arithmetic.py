"""The operations, powers and reductions of arrays, from operands to the ends of the result."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from interval.arrays.ends import ArrayEnds, common_shape, exact_floats
from interval.arrays.sets import RealSets, array_ends
from interval.loading import heavy
from interval.numbers.operand import NEUTRAL, Operand
from interval.numbers.scalar import Interval
from interval.numbers.vector import map_items

_IDENTITIES = {"add": 0.0, "mul": 1.0}


def operate(name: str, args: Sequence[Any]) -> ArrayEnds:
    """The operation `name` on the broadcast items of `args`."""
    if name in NEUTRAL:
        return on_ends(name, [_bound(name, *args), _bound(name, *reversed(args))])
    return on_ends(name, [array_ends(arg) for arg in args])


def on_ends(name: str, args: Sequence[ArrayEnds]) -> ArrayEnds:
    elementwise = heavy("interval.kernels.elementwise").elementwise
    return elementwise(name, args, common_shape(*(lo.shape for lo, _ in args)))


def _bound(name: str, arg: Any, other: Any) -> ArrayEnds:
    """An argument of minimum or maximum. Where it is the infinity that bounds nothing, `other` stands in."""
    points = None if isinstance(arg, Operand) else exact_floats(arg)
    if points is None or not (is_neutral := points == NEUTRAL[name]).any():
        return array_ends(arg)
    return _choose(is_neutral, array_ends(other), array_ends(np.where(is_neutral, 0.0, points)))


def _choose(condition: Any, then: ArrayEnds, otherwise: ArrayEnds) -> ArrayEnds:
    return np.where(condition, then[0], otherwise[0]), np.where(condition, then[1], otherwise[1])


def power(base: Any, exponent: Any) -> ArrayEnds:
    """Item by item, the exact power where the exponent is a whole number, and `pow` elsewhere."""
    x, n = array_ends(base), array_ends(exponent)
    is_whole = (n[0] == n[1]) & (np.floor(n[0]) == n[0])
    is_huge = (n[0] >= 2**53) | (n[1] <= -(2**53))
    if is_huge.any():  # floats no longer tell whether the exponent is whole, or odd
        return array_ends(map_items(_scalar_power, (RealSets._from_ends(*x), exponent)))
    if not is_whole.any():
        return on_ends("pow", [x, n])
    whole = np.where(is_whole, n[0], 1.0)
    result = on_ends("pown", [x, (whole, whole)])
    if (whole == 2).any():  # the square has a tighter rule
        result = _choose(whole == 2, on_ends("sqr", [x]), result)
    return result if is_whole.all() else _choose(is_whole, result, on_ends("pow", [x, n]))


def _scalar_power(base: Interval, exponent: Any) -> Interval:
    return base**exponent


def reduce(name: str, items: Any, axis: Any = None, keepdims: bool = False) -> ArrayEnds:
    """Combine the items along the axes in pairs, so that rounding errors grow only with the logarithm."""
    lo, hi = array_ends(items)
    axes = normalize_axis_tuple(range(lo.ndim) if axis is None else axis, lo.ndim)
    shape = [1 if k in axes else size for k, size in enumerate(lo.shape) if keepdims or k not in axes]
    count = prod(lo.shape[k] for k in axes)
    if not count:
        if name not in _IDENTITIES:
            raise ValueError(f"there is no {name} of no items")
        return np.full(shape, _IDENTITIES[name]), np.full(shape, _IDENTITIES[name])
    lo, hi = (np.moveaxis(end, axes, range(len(axes))).reshape(count, prod(shape)) for end in (lo, hi))
    while len(lo) > 1:
        half = len(lo) // 2
        pairs = on_ends(name, [(lo[:half], hi[:half]), (lo[half : 2 * half], hi[half : 2 * half])])
        if len(lo) % 2:
            pairs[0][-1:], pairs[1][-1:] = on_ends(name, [(pairs[0][-1:], pairs[1][-1:]), (lo[-1:], hi[-1:])])
        lo, hi = pairs
    return lo.reshape(shape).copy(), hi.reshape(shape).copy()


def accumulate(name: str, items: Any, axis: int | None = None) -> ArrayEnds:
    """The running results along the axis. Each pass doubles the number of items that a result covers."""
    ends = [end.flatten() if axis is None else end.copy() for end in array_ends(items)]
    lo, hi = (np.moveaxis(end, axis or 0, 0) for end in ends)
    step = 1
    while step < len(lo):
        lo[step:], hi[step:] = on_ends(name, [(lo[:-step], hi[:-step]), (lo[step:], hi[step:])])
        step *= 2
    return ends[0], ends[1]
