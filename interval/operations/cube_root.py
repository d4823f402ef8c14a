"""The real cube root."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from interval.lanes.elementary.power import root_enclosure
from interval.lanes.monotone import odd, rising
from interval.lanes.span import Span, point
from interval.lanes.vectors import Lanes
from interval.numbers.operand import apply
from interval.numbers.precise import OVERFLOW, increasing
from interval.numbers.rounding import Ends, negated
from interval.numbers.table import EDGE
from interval.operations.definition import define, holds, image, public


def _cbrt_at(x: float) -> Ends:
    if x < 0.0:
        return negated(_cbrt_at(-x))
    if x == math.inf:
        return OVERFLOW
    root = math.cbrt(x)  # only a guess: exact cubes find the greatest float that is not above the root
    while Fraction(root) ** 3 < x:
        root = math.nextafter(root, math.inf)
    while Fraction(root) ** 3 > x:
        root = math.nextafter(root, 0.0)
    return root, root if Fraction(root) ** 3 == x else math.nextafter(root, math.inf)


def _cbrt_forward(x: Span) -> Span:
    return rising(lambda end: odd(lambda size: root_enclosure(size, Lanes.of(3)), end), x)


define(
    "cbrt",
    partials=lambda z, x: (1 / (3 * z**2),),
    troubles={EDGE: lambda z, x: holds(x, 0)},  # it is continuous there, but its slope is infinite
    scalar=lambda x: increasing(_cbrt_at, *x),
    forward=_cbrt_forward,
    backward=lambda z, x: (x & image("pown")(z, point(3)),),
    ulps=1,
    cost=50,
    ufuncs=["cbrt"],
    on_floats=math.cbrt,
    at_infinity="not finite",
)


@public
def cbrt(x: Any) -> Any:
    """The real cube root, also of a negative x."""
    return apply("cbrt", x)
