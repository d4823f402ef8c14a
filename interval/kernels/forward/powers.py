"""Whole powers."""

from __future__ import annotations

from interval.kernels.lanes import Lanes, floor, if_any, select, while_any
from interval.kernels.rounding import mul_down, mul_up
from interval.kernels.span import Span, point, span


def pown(x: Span, n: Span) -> Span:
    count = abs(n.lo)
    odd = floor(count * 0.5) * 2 != count
    base = select(odd, x, Span(x.mig(), x.mag()))
    low, high = _power(abs(base.lo), count), _power(abs(base.hi), count)
    power = Span(select(base.lo < 0, -low.hi, low.lo), select(base.hi < 0, -high.lo, high.hi))
    return if_any(n.lo < 0, lambda: point(1) / power, power)


def _power(x: Lanes, count: Lanes) -> Span:
    def step(state: tuple[Span, Span, Lanes]) -> tuple[Span, Span, Lanes]:
        power, square, left = state
        half = floor(left * 0.5)
        return select(half * 2 != left, _times(power, square), power), _times(square, square), half

    return while_any(lambda s: (s[2] >= 1) & (s[2] < 2.0**64), step, (span(1, 1), point(x), count))[0]


def _times(x: Span, y: Span) -> Span:
    return Span(mul_down(x.lo, y.lo), mul_up(x.hi, y.hi))
