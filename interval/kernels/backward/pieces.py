"""Set operations that many backward rules need."""

from __future__ import annotations

from interval.kernels.lanes import Mask, select
from interval.kernels.span import Span, empty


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
