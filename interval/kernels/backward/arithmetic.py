"""Sums, products, quotients, squares and square roots: each is solved for one argument at a time."""

from __future__ import annotations

from math import inf

from interval.kernels.backward.pieces import empty_if, is_only, with_magnitude, without
from interval.kernels.forward import arithmetic as forward
from interval.kernels.lanes import if_any, select, subroutine
from interval.kernels.rounding import div_down, div_up
from interval.kernels.span import Span, span


def add(z: Span, x: Span, y: Span) -> tuple[Span, Span]:
    return x & (z - y), y & (z - x)


def sub(z: Span, x: Span, y: Span) -> tuple[Span, Span]:
    return x & (z + y), y & (x - z)


def neg(z: Span, x: Span) -> tuple[Span]:
    return (x & -z,)


def mul(z: Span, x: Span, y: Span) -> tuple[Span, Span]:
    return factor(z, x, y), factor(z, y, x)


def div(z: Span, x: Span, y: Span) -> tuple[Span, Span]:
    # x/y = z says that x = y·z and y ≠ 0.
    divisor = without(factor(x, y, z), 0)
    return empty_if(divisor.is_empty(), x & (z * y)), divisor


def sqr(z: Span, x: Span) -> tuple[Span]:
    return (with_magnitude(x, forward.sqrt(z)),)


def sqrt(z: Span, x: Span) -> tuple[Span]:
    return (empty_if(z.hi < 0, x & forward.sqr(z & span(0, inf))),)


@subroutine
def fma(z: Span, x: Span, y: Span, w: Span) -> tuple[Span, Span, Span]:
    return *mul(z - w, x, y), w & forward.fma(-x, y, z)


def factor(product: Span, x: Span, other: Span) -> Span:
    """The hull of the points of x that some point of `other` multiplies into `product`."""
    may_vanish = product.holds(0)
    quotient = x & (product / other)
    quotient = empty_if(~may_vanish & is_only(quotient, 0), quotient)
    across = ~may_vanish & (other.lo < 0) & (other.hi > 0)
    quotient = if_any(across, lambda: _outside_gap(product, x, other), quotient)
    return select(may_vanish & other.holds(0), x, quotient)  # zero times anything is zero


@subroutine
def _outside_gap(product: Span, x: Span, other: Span) -> Span:
    """`factor` where 0 is inside `other` and not in `product`, so that the quotients form two rays."""
    # Negating both leaves the quotients alone. Those nearest to 0 divide the least product by the far ends.
    least, other = product.mig(), select(product.hi < 0, -other, other)
    below, above = span(-inf, div_up(least, other.lo)), span(div_down(least, other.hi), inf)
    return without(x & below, 0) | without(x & above, 0)
