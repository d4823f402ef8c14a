"""What the shape of a function says about its enclosures: that it rises, is odd, or is nearly x near 0."""

from __future__ import annotations

from collections.abc import Callable

from interval.lanes.rounding import next_down, next_up
from interval.lanes.span import Span
from interval.lanes.vectors import Lanes, select

PointRule = Callable[[Lanes], Span]

# Below this, x + c·x³ with |c| ≤ 1 lies between x and the next float, which is at least 2⁻⁵³·|x| away.
CUBE_IS_NEGLIGIBLE = 2.0**-27
SQUARE_IS_NEGLIGIBLE = 2.0**-54  # likewise for x + c·x²


def rising(at: PointRule, x: Span) -> Span:
    return Span(at(x.lo).lo, at(x.hi).hi)


def odd(at_magnitude: PointRule, x: Lanes) -> Span:
    value = at_magnitude(abs(x))
    return select(x < 0, -value, value)


def just_above(x: Lanes) -> Span:
    """From x to the next float, but 0 alone for 0."""
    return Span(x, select(x == 0, x, next_up(x)))


def just_below(x: Lanes) -> Span:
    """From the previous float to x, but 0 alone for 0."""
    return Span(select(x == 0, x, next_down(x)), x)
