"""Absolute value, minimum, maximum and selection. None of them needs rounding."""

from __future__ import annotations

from math import inf, nan
from typing import Any

import numpy as np

from interval.lanes.span import Span, empty_if, span, with_magnitude
from interval.lanes.vectors import greater, lesser, select
from interval.numbers.operand import apply
from interval.numbers.rounding import EMPTY, Ends
from interval.numbers.table import JUMP, KINK, UNDEFINED
from interval.operations.definition import define, holds, jumps, public


def magnitudes_of(x: Ends) -> Ends:
    return max(x[0], -x[1], 0.0), max(-x[0], x[1])


def abs_forward(x: Span) -> Span:
    return Span(x.mig(), x.mag())


define(
    "abs",
    partials=lambda z, x: (apply("abs_slope", x),),
    troubles={KINK: lambda z, x: holds(x, 0)},
    scalar=magnitudes_of,
    forward=abs_forward,
    backward=lambda z, x: (with_magnitude(x, z & span(0, inf)),),
    cost=1,
    ufuncs=["absolute", "fabs"],
    on_floats=abs,
    at_infinity="not finite",
    is_whole="if its arguments are",
)


def _abs_slope_backward(z: Span, x: Span) -> tuple[Span]:
    # The point 0 takes every slope in [−1, 1]. Negative points need −1, and positive ones 1.
    sides = Span(select(z.lo <= -1, -inf, 0.0), select(z.hi >= 1, inf, 0.0))
    return (empty_if((z.lo > 1) | (z.hi < -1), x & sides),)


# The generalized derivative of abs: the sign of x, and all of [−1, 1] at 0.
define(
    "abs_slope",
    partials=lambda z, x: (0,),
    troubles=jumps(lambda z, x: holds(x, 0)),
    scalar=lambda x: (1.0 if x[0] > 0.0 else -1.0, -1.0 if x[1] < 0.0 else 1.0),
    forward=lambda x: Span(select(x.lo > 0, 1.0, -1.0), select(x.hi < 0, -1.0, 1.0)),
    backward=_abs_slope_backward,
    on_arrays=np.sign,
)


def _shares(difference: Any) -> tuple[Any, Any]:
    """The partials of max(x, y) = (x + y + |x − y|) / 2, from x − y."""
    half = apply("abs_slope", difference) * 0.5
    return 0.5 + half, 0.5 - half


def _overlap(z: Any, x: Any, y: Any) -> Any:
    return (x.lo <= y.hi) & (y.lo <= x.hi)


def _minimum_forward(x: Span, y: Span) -> Span:
    return Span(lesser(x.lo, y.lo), lesser(x.hi, y.hi))


def _minimum_backward(z: Span, x: Span, y: Span) -> tuple[Span, Span]:
    # Neither is below the minimum, and one that is above all of z leaves the other to be the minimum.
    impossible = (_minimum_forward(x, y) & z).is_empty()
    return (
        empty_if(impossible, x & Span(z.lo, select(y.lo > z.hi, z.hi, inf))),
        empty_if(impossible, y & Span(z.lo, select(x.lo > z.hi, z.hi, inf))),
    )


define(
    "minimum",
    arity=2,
    partials=lambda z, x, y: _shares(y - x),
    troubles={KINK: _overlap},
    scalar=lambda x, y: (min(x[0], y[0]), min(x[1], y[1])),
    forward=_minimum_forward,
    backward=_minimum_backward,
    ufuncs=["fmin", "minimum"],
    is_whole="if its arguments are",
)


@public
def minimum(x: Any, y: Any) -> Any:
    """The lesser of x and y. Unlike the builtin min, it needs no comparison."""
    return apply("minimum", x, y)


def _maximum_backward(z: Span, x: Span, y: Span) -> tuple[Span, Span]:
    x, y = _minimum_backward(-z, -x, -y)
    return -x, -y


define(
    "maximum",
    arity=2,
    partials=lambda z, x, y: _shares(x - y),
    troubles={KINK: _overlap},
    scalar=lambda x, y: (max(x[0], y[0]), max(x[1], y[1])),
    forward=lambda x, y: Span(greater(x.lo, y.lo), greater(x.hi, y.hi)),
    backward=_maximum_backward,
    ufuncs=["fmax", "maximum"],
    is_whole="if its arguments are",
)


@public
def maximum(x: Any, y: Any) -> Any:
    """The greater of x and y. Unlike the builtin max, it needs no comparison."""
    return apply("maximum", x, y)


def _meet_scalar(x: Ends, y: Ends) -> Ends:
    lo, hi = max(x[0], y[0]), min(x[1], y[1])
    return (lo, hi) if lo <= hi else EMPTY


def _meet_backward(z: Span, x: Span, y: Span) -> tuple[Span, Span]:
    common = z & x & y
    return common, common


# x where x = y: it joins two ways of writing one function. Those are equal wherever they are defined, so it
# adds no trouble to theirs. Their enclosures are disjoint only on a box with no such point: then it is empty.
define(
    "meet",
    arity=2,
    partials=lambda z, x, y: (1, 0),
    troubles={UNDEFINED: lambda z, x, y: z.lo > z.hi},
    scalar=_meet_scalar,
    forward=Span.__and__,
    backward=_meet_backward,
    cost=1,
    on_arrays=lambda x, y: np.where(x == y, x, nan)[()],
)


def _select_partials(z: Any, test: Any, x: Any, y: Any) -> tuple[Any, Any, Any]:
    return 0, apply("select", test, 1, 0), apply("select", test, 0, 1)


def _select_forward(test: Span, x: Span, y: Span) -> Span:
    return select(test.hi <= 0, x, select(test.lo > 0, y, Span(lesser(x.lo, y.lo), greater(x.hi, y.hi))))


def _select_backward(z: Span, test: Span, x: Span, y: Span) -> tuple[Span, Span, Span]:
    # A side is out if the test never picks it, or if it misses z. Only then must the other side lie in z.
    x_is_out, y_is_out = (test.lo > 0) | (x & z).is_empty(), (test.hi <= 0) | (y & z).is_empty()
    impossible = x_is_out & y_is_out
    return (
        empty_if(impossible, test & Span(select(x_is_out, 0.0, -inf), select(y_is_out, 0.0, inf))),
        empty_if(impossible, select(y_is_out, x & z, x)),
        empty_if(impossible, select(x_is_out, y & z, y)),
    )


def _array_select(test: Any, x: Any, y: Any) -> Any:
    return np.where(np.isnan(test) | np.isnan(x) | np.isnan(y), nan, np.where(test <= 0, x, y))[()]


# x where test ≤ 0, else y. Like every operation it needs all its arguments defined; `where` builds on it.
define(
    "select",
    arity=3,
    partials=_select_partials,
    troubles={JUMP: lambda z, test, x, y: holds(test, 0)},
    scalar=lambda test, x, y: x if test[1] <= 0.0 else y if test[0] > 0.0 else (min(x[0], y[0]), max(x[1], y[1])),
    forward=_select_forward,
    backward=_select_backward,
    cost=2,
    on_arrays=_array_select,
    is_whole="if its arguments are",
)
