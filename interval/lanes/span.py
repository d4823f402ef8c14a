"""An interval in each lane, with its set operations and its arithmetic.

A lane with lo > hi is empty. Rules take non-empty arguments, so lo < +∞ and hi > −∞ with no NaN. The sweeps
track emptiness beside the values, so an empty lane may hold anything: a rule must only end on it.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from interval.lanes.rounding import add_down, add_up, div_down, div_up, mul_down, mul_up, sub_down, sub_up
from interval.lanes.vectors import Lanes, Mask, Real, greater, lesser, select


class Span(NamedTuple):
    lo: Lanes
    hi: Lanes

    def __neg__(self) -> Span:
        return Span(-self.hi, -self.lo)

    def __add__(self, other: Span) -> Span:  # type: ignore[override]
        return Span(add_down(self.lo, other.lo), add_up(self.hi, other.hi))

    def __sub__(self, other: Span) -> Span:
        return Span(sub_down(self.lo, other.hi), sub_up(self.hi, other.lo))

    def __mul__(self, other: Span) -> Span:  # type: ignore[override]
        # The extremes lie at the ends of self, and the sign of each end says which end of other it takes.
        lows, highs = [], []
        for end in self:
            least, most = select(end < 0, (other.hi, other.lo), (other.lo, other.hi))
            lows.append(_zero_for_nan(mul_down(end, least)))
            highs.append(_zero_for_nan(mul_up(end, most)))
        return Span(lesser(*lows), greater(*highs))

    def __truediv__(self, other: Span) -> Span:
        # Mirror so that the divisor reaches above zero, unless it is zero alone.
        x, y = select(other.hi <= 0, (-self, -other), (self, other))
        near = abs(y.lo)  # +0, so that a quotient by it has the numerator's sign
        quotient = Span(
            _zero_for_nan(div_down(x.lo, select(x.lo < 0, near, y.hi))),
            _zero_for_nan(div_up(x.hi, select(x.hi > 0, near, y.hi))),
        )
        # A divisor on both sides of zero gives the whole line, unless the numerator is zero alone.
        across = (y.lo < 0) & ((x.lo != 0) | (x.hi != 0))
        return select(y.hi == 0, empty(), select(across, entire(), quotient))

    def __and__(self, other: Span) -> Span:
        """The intersection. A NaN end in `other` is ignored."""
        return Span(greater(other.lo, self.lo), lesser(other.hi, self.hi))

    def __or__(self, other: Span) -> Span:
        """The hull. Either may be empty."""
        x, y = select(self.is_empty(), empty(), self), select(other.is_empty(), empty(), other)
        return Span(lesser(x.lo, y.lo), greater(x.hi, y.hi))

    def is_empty(self) -> Mask:
        return self.lo > self.hi

    def holds(self, point: Real) -> Mask:
        return (self.lo <= point) & (self.hi >= point)

    def mag(self) -> Lanes:
        return greater(-self.lo, self.hi)

    def mig(self) -> Lanes:
        return greater(greater(self.lo, -self.hi), 0.0)


def span(lo: Real, hi: Real) -> Span:
    return Span(Lanes.of(lo), Lanes.of(hi))


def point(x: Real) -> Span:
    return span(x, x)


def empty() -> Span:
    return span(inf, -inf)


def entire() -> Span:
    return span(-inf, inf)


def _zero_for_nan(x: Lanes) -> Lanes:
    """An infinite end stands for large finite numbers, and zero times any of them is zero."""
    return select(x == x, x, 0.0)


def empty_if(impossible: Mask, x: Span) -> Span:
    return select(impossible, empty(), x)


def is_only(x: Span, point: float) -> Mask:
    return (x.lo == point) & (x.hi == point)


def without(x: Span, point: float) -> Span:
    """The closed hull of x less one point, which differs from x only if x is that point."""
    return empty_if(is_only(x, point), x)


def with_magnitude(x: Span, magnitudes: Span) -> Span:
    """The hull of the points of x whose absolute value is one of `magnitudes`, which may be empty."""
    return (x & magnitudes) | (x & -magnitudes)
