"""The rules that need directed rounding and nothing more. `Span` itself has + − × ÷."""

from __future__ import annotations

from math import inf

from interval.kernels import lanes
from interval.kernels.lanes import Lanes, greater, lesser, select
from interval.kernels.rounding import add_up, mul_down, mul_up, next_up, sqrt_down, sqrt_up
from interval.kernels.span import Span, empty


def sqr(x: Span) -> Span:
    least, most = x.mig(), x.mag()
    return Span(mul_down(least, least), mul_up(most, most))


def sqrt(x: Span) -> Span:
    return select(x.hi < 0, empty(), Span(sqrt_down(greater(x.lo, 0.0)), sqrt_up(x.hi)))


def fma(x: Span, y: Span, w: Span) -> Span:
    return Span(-_greatest_fma(-x, y, -w.lo), _greatest_fma(x, y, w.hi))


def _greatest_fma(x: Span, y: Span, addend: Lanes) -> Lanes:
    # As in a product, the sign of each end of x says which end of y it takes.
    highs = [_fma_up(end, select(end < 0, y.lo, y.hi), addend) for end in x]
    return select(addend == inf, inf, greater(*highs))


def _fma_up(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """The better of two bounds: one is tight if the product is exact, the other survives cancellation."""
    bound = lesser(add_up(mul_up(a, b), c), next_up(lanes.fma(a, b, c)))
    return select((a == 0) | (b == 0), c, bound)
