"""Absolute value, minimum, maximum and the step functions. All are exact."""

from __future__ import annotations

from collections.abc import Callable

from interval.kernels import lanes
from interval.kernels.lanes import Lanes, copysign, greater, lesser, select
from interval.kernels.span import Span


def absolute(x: Span) -> Span:
    return Span(x.mig(), x.mag())


def minimum(x: Span, y: Span) -> Span:
    return Span(lesser(x.lo, y.lo), lesser(x.hi, y.hi))


def maximum(x: Span, y: Span) -> Span:
    return Span(greater(x.lo, y.lo), greater(x.hi, y.hi))


def either(test: Span, x: Span, y: Span) -> Span:
    return select(test.hi <= 0, x, select(test.lo > 0, y, Span(lesser(x.lo, y.lo), greater(x.hi, y.hi))))


def abs_slope(x: Span) -> Span:
    return Span(select(x.lo > 0, 1.0, -1.0), select(x.hi < 0, -1.0, 1.0))


def sign(x: Span) -> Span:
    return _at_ends(lambda end: select(end == 0, 0.0, copysign(1.0, end)), x)


def floor(x: Span) -> Span:
    return _at_ends(lanes.floor, x)


def ceil(x: Span) -> Span:
    return _at_ends(lanes.ceil, x)


def trunc(x: Span) -> Span:
    return _at_ends(lanes.trunc, x)


def round_ties_to_even(x: Span) -> Span:
    return _at_ends(lanes.rint, x)


def round_ties_to_away(x: Span) -> Span:
    return _at_ends(_round_away, x)


def _round_away(x: Lanes) -> Lanes:
    whole = lanes.trunc(x)
    # A float's fractional part is a float, and a float that has one is below 2⁵², so both sums are exact.
    return select(abs(x - whole) >= 0.5, whole + copysign(1.0, x), whole)


def _at_ends(rising: Callable[[Lanes], Lanes], x: Span) -> Span:
    return Span(rising(x.lo), rising(x.hi))
