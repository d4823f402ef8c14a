"""Sine, cosine and tangent."""

from __future__ import annotations

from math import pi

from interval.kernels.elementary.sine import sine_estimate
from interval.kernels.forward.shapes import CUBE_IS_NEGLIGIBLE, just_above, just_below, odd
from interval.kernels.lanes import Lanes, Mask, floor, fma, greater, if_any, lesser, select, subroutine
from interval.kernels.span import Span, entire, point, span


def sin(x: Span) -> Span:
    def at(end: Lanes) -> tuple[Span, Lanes]:
        sine, quadrant = sine_estimate(end, Lanes.of(0))
        tiny = (abs(end) < CUBE_IS_NEGLIGIBLE) & (end != 0)
        value = select(end == 0, point(0), sine.enclosure())
        return if_any(tiny, lambda: odd(just_below, end), value), quadrant

    wide, x = _unless_wide(x)
    return _wave(wide, x, at(x.lo), at(x.hi))


def cos(x: Span) -> Span:
    def at(end: Lanes) -> tuple[Span, Lanes]:
        cosine, quadrant = sine_estimate(end, Lanes.of(1))
        return select(end == 0, point(1), cosine.enclosure()), quadrant

    wide, x = _unless_wide(x)
    return _wave(wide, x, at(x.lo), at(x.hi))


def tan(x: Span) -> Span:
    wide, x = _unless_wide(x)
    (low, first), (high, last) = _tan_at(x.lo), _tan_at(x.hi)
    crossed = _crossings(x, first, last)
    pole = _enters(1, first, crossed) | _enters(3, first, crossed)
    return select(wide | pole, entire(), Span(low.lo, high.hi))


@subroutine
def _tan_at(x: Lanes) -> tuple[Span, Lanes]:
    (sine, quadrant), (cosine, _) = sine_estimate(x, Lanes.of(0)), sine_estimate(x, Lanes.of(1))
    return select(abs(x) < CUBE_IS_NEGLIGIBLE, odd(just_above, x), (sine / cosine).enclosure()), quadrant


def _unless_wide(x: Span) -> tuple[Mask, Span]:
    """Whether x surely holds a full turn, and x with 0 in those lanes, whose ends may be infinite."""
    wide = ~(x.hi - x.lo < 7)
    return wide, select(wide, point(0), x)


def _wave(wide: Mask, x: Span, start: tuple[Span, Lanes], end: tuple[Span, Lanes]) -> Span:
    """The range of a sine over x, from its value and quadrant at each end."""
    (at_start, first), (at_end, last) = start, end
    crossed = _crossings(x, first, last)
    return span(-1, 1) & Span(
        select(wide | _enters(3, first, crossed), -1.0, lesser(at_start.lo, at_end.lo)),
        select(wide | _enters(1, first, crossed), 1.0, greater(at_start.hi, at_end.hi)),
    )


def _crossings(x: Span, first: Lanes, last: Lanes) -> Lanes:
    """How many borders of quadrants x crosses, or 4 for more, from the quadrants of its ends modulo 4."""
    count = _modulo_four(last - first)
    # Crossing n borders takes a width between n − 1 and n + 1 right angles. So n = count below count + 1
    # of them and n ≥ count + 4 above count + 3, and no rounding matters to a test halfway between.
    return select(x.hi - x.lo > fma(count, pi / 2, pi), 4.0, count)


def _enters(quadrant: int, first: Lanes, crossed: Lanes) -> Mask:
    return _modulo_four((quadrant - 1) - first) < crossed


def _modulo_four(k: Lanes) -> Lanes:
    return fma(floor(k * 0.25), -4.0, k)
