"""Whole and real powers."""

from __future__ import annotations

from math import inf

from interval.kernels.backward import images
from interval.kernels.backward.arithmetic import factor
from interval.kernels.backward.pieces import empty_if, is_only, without
from interval.kernels.backward.roots import root_enclosure
from interval.kernels.forward.arithmetic import sqrt
from interval.kernels.lanes import Lanes, floor, greater, if_any, lesser, select, subroutine
from interval.kernels.rounding import LARGEST, SMALLEST
from interval.kernels.span import Span, empty, point, span


def pown(z: Span, x: Span, n: Span) -> tuple[Span, Span]:
    exponent = n.lo
    odd = floor(exponent * 0.5) * 2 != exponent
    # An even power is never negative, and the same on both sides of zero.
    at_lo, at_hi = _whole_roots(select(odd, abs(z.lo), greater(z.lo, 0.0)), abs(z.hi), exponent)
    falling = exponent < 0  # then neither the base nor the power is 0
    at_zero = select(falling, span(LARGEST, inf), point(0))

    def magnitudes(powers: Span, at_least: Span, at_most: Span) -> Span:
        """The bases from 0 up whose powers lie in `powers`, from the roots of the sizes of its ends."""
        at_least = select(powers.lo > 0, at_least, at_zero)
        roots = Span(lesser(at_least.lo, at_most.lo), greater(at_least.hi, at_most.hi))
        return empty_if((powers.hi < 0) | (falling & (powers.hi == 0)), roots)

    rightward = magnitudes(z, at_lo, at_hi)
    leftward = select(odd, magnitudes(-z, at_hi, at_lo), rightward)
    left, right = (empty_if(falling & is_only(side, 0), side) for side in (x & -leftward, x & rightward))
    return select(exponent == 0, empty_if(~z.holds(1), x), left | right), n


def _whole_roots(first: Lanes, second: Lanes, n: Lanes) -> tuple[Span, Span]:
    def by_square_roots(power: Lanes) -> Span:
        root = sqrt(point(power))
        return select(n == 4, sqrt(root), root)

    quick = (n == 2) | (n == 4)
    roots = if_any(quick, lambda: (by_square_roots(first), by_square_roots(second)), (empty(), empty()))
    return if_any(~quick, lambda: (root_enclosure(first, n), root_enclosure(second, n)), roots)


def real_power(z: Span, x: Span, y: Span) -> tuple[Span, Span]:
    """xʸ, which is defined for x > 0, and for x = 0 with y > 0."""
    z &= span(0, inf)
    # Between 0 and the smallest float, every exponent gives the same enclosure of a root.
    positive, negative = y & span(SMALLEST, inf), y & span(-inf, -SMALLEST)
    base = if_any(y.hi > 0, lambda: _bases(z, x, positive), empty())
    base |= if_any((y.lo < 0) & (z.hi > 0), lambda: _bases(z, x, negative), empty())
    base = select(y.holds(0) & z.holds(1), base | without(x & span(0, inf), 0), base)  # x⁰ = 1
    base = empty_if(z.is_empty(), base)

    wide = (y.lo < y.hi) & ((y.hi - y.lo) * 2.0**50 >= y.mag())  # a constant has nothing to gain
    return base, empty_if(base.is_empty(), if_any(wide, lambda: _exponents(z, x, y), y))


@subroutine
def _bases(z: Span, x: Span, y: Span) -> Span:
    """The hull of x's points among z^(1/y), for z ≥ 0 and exponents of one sign."""
    # The root rises with z if y > 0 and falls if y < 0. It is farthest from 1 where y is nearest to 0.
    rises = y.lo > 0
    for_lo, for_hi, near, far = select(rises, (z.lo, z.hi, y.lo, y.hi), (z.hi, z.lo, y.hi, y.lo))
    x &= Span(
        root_enclosure(for_lo, select((for_lo > 1) ^ rises, near, far)).lo,
        root_enclosure(for_hi, select((for_hi > 1) ^ rises, far, near)).hi,
    )
    # The roots may only tend to 0 or to 1.
    return empty_if((is_only(x, 0) & ~(rises & z.holds(0))) | (is_only(x, 1) & ~z.holds(1)), x)


@subroutine
def _exponents(z: Span, x: Span, y: Span) -> Span:
    """For z ≥ 0: a positive base needs y·log x = log z, and the base 0 needs z = 0 and y > 0."""
    of_positive = empty_if((x.hi <= 0) | (z.hi <= 0), factor(images.log(z), y, images.log(x)))
    of_zero = empty_if(~(x.holds(0) & z.holds(0)), without(y & span(0, inf), 0))
    return of_positive | of_zero
