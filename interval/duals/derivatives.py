"""Enclosures of the gradient, Jacobian and Hessian of a function on a box."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from interval.arrays.core import IntervalArray, array
from interval.duals.dual import Dual, differentiation, in_terms_of, troubles
from interval.numbers.scalar import Interval
from interval.numbers.table import NOT_SMOOTH
from interval.numbers.vector import Vector, as_returned, as_scalar, is_symbolic, vector

Function = Callable[[Any], Any]


def gradient(f: Function, box: Iterable[Any]) -> IntervalArray:
    """Intervals g[i] that hold the derivatives of f throughout `box`, an IntervalArray or a list of pairs."""
    return _packed(evaluate(f, as_box(box)).derivative)


def jacobian(f: Function, box: Iterable[Any]) -> IntervalArray:
    """Intervals J[i, j] that hold the derivative of the i-th value of f in variable j throughout `box`."""
    with differentiation(as_box(box)) as x:
        values = as_returned(f(vector(x)), "the function")
        if values.ndim > 1:
            raise ValueError(f"the function must return a vector, but it returned the shape {values.shape}")
        rows = [in_terms_of(x[0], as_scalar(value, "the function"))._derivative() for value in values.flat]
    return _packed(vector(rows).reshape(len(rows), len(x)).view(Vector))


def hessian(f: Function, box: Iterable[Any]) -> IntervalArray:
    """Intervals H[i, j] that hold the second derivatives of f throughout `box`; unbounded across a kink."""
    with differentiation(as_box(box)) as x:
        result = evaluate(f, x)
        rows = vector(in_terms_of(x[0], slope)._derivative() for slope in result.derivative)
    # Where f is smooth, H[i, j] and H[j, i] enclose the same number. Elsewhere they may differ.
    for i, j in zip(*np.triu_indices(len(x), 1), strict=True):
        upper, lower = rows[i, j], rows[j, i]
        if isinstance(upper, Interval) and isinstance(lower, Interval):
            rows[i, j] = rows[j, i] = upper | lower if troubles(result) & NOT_SMOOTH else upper & lower
    return _packed(rows)


def _packed(entries: Vector) -> Any:
    """An IntervalArray, unless the entries are Duals because the derivative is itself being differentiated."""
    return entries if is_symbolic(np.asarray(entries)) else array(entries)


def evaluate(f: Function, box: Sequence[Any], *, differentiate: bool = True) -> Dual:
    """The value of a scalar function on `box`, with its troubles and, if asked, its gradient."""
    with differentiation(box, differentiate=differentiate) as x:
        return in_terms_of(x[0], as_scalar(f(vector(x)), "the function"))


def as_box(box: Iterable[Any]) -> list[Any]:
    """The sides of `box` as Intervals. Duals pass too, so that a derivative can be differentiated."""
    if isinstance(box, IntervalArray) and box.ndim != 1:
        raise ValueError(f"a box is an array with one axis, but this one has the shape {box.shape}")
    if not isinstance(box, Iterable) or isinstance(box, str):
        raise TypeError(f"a box is a sequence of (lo, hi) pairs or Intervals, such as [(0, 1)], not {box!r}")
    sides = [_as_side(side) for side in box]
    if not sides:
        raise ValueError("a box needs at least one side")
    return sides


def _as_side(side: Any) -> Any:
    if isinstance(side, Interval | Dual):
        return side
    if isinstance(side, str):
        return Interval(side)
    if np.shape(side) != (2,):
        raise ValueError(f"each side of a box is a (lo, hi) pair or an Interval, not {side!r}")
    return Interval(*side)
