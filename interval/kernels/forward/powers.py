"""Whole and real powers."""

from __future__ import annotations

from interval.kernels.elementary.power import MOST_FACTORS, is_in_range, power_enclosure, repeated_products
from interval.kernels.lanes import Lanes, Mask, floor, greater, if_any, lesser, select, subroutine
from interval.kernels.rounding import mul_up
from interval.kernels.span import Span, empty, entire


def pown(x: Span, n: Span) -> Span:
    exponent = n.lo
    odd = floor(exponent * 0.5) * 2 != exponent
    base = select(odd, x, Span(x.mig(), x.mag()))  # a positive power rises with this
    short = (exponent == 3) | (exponent == 4)
    power = if_any(short, lambda: _third_or_fourth_power(base, odd), base)
    return if_any(~short, lambda: _longer_power(base, exponent), power)


def _third_or_fourth_power(base: Span, third: Mask) -> Span:
    """Two directed products, whose errors do not yet pile up as those of a longer chain would."""

    def upper_bound(end: Lanes, negative: Mask) -> Lanes:
        # With the result's sign on the square, rounding up moves every magnitude the way the result needs.
        size = abs(end)
        signed_square = mul_up(select(negative, -size, size), size)
        return mul_up(signed_square, select(third, size, abs(signed_square)))

    return Span(-upper_bound(base.lo, base.lo > 0), upper_bound(base.hi, base.hi < 0))


def _longer_power(base: Span, n: Lanes) -> Span:
    modest = (n >= 1) & (n <= MOST_FACTORS)
    low, high = repeated_products(base, select(modest, n, 0.0))
    settled = modest & (is_in_range(low) | (base.lo == 0)) & (is_in_range(high) | (base.hi == 0))
    power = Span(low.enclosure().lo, high.enclosure().hi)
    return if_any(~settled, lambda: _any_whole_power(base, n), power)


@subroutine
def _any_whole_power(base: Span, n: Lanes) -> Span:
    """baseⁿ, where the base reaches below zero only if n is odd."""

    def signed_power(end: Lanes, negative: Mask) -> Span:
        power = power_enclosure(abs(end), n)
        return select(negative, -power, power)

    # A zero end takes the sign of the points beside it.
    at_lo, at_hi = signed_power(base.lo, base.lo < 0), signed_power(base.hi, (base.hi <= 0) & (base.lo < 0))
    falling = select((base.lo < 0) & (base.hi > 0), entire(), Span(at_hi.lo, at_lo.hi))
    return select(n < 0, select(base.mag() == 0, empty(), falling), Span(at_lo.lo, at_hi.hi))


def real_power(x: Span, y: Span) -> Span:
    """xʸ, which is defined for x > 0, and for x = 0 with y > 0."""

    def extremes(least_base: Lanes, greatest_base: Lanes) -> Span:
        # A power of a base above 1 rises with y, and one of a base below 1 falls.
        return Span(
            power_enclosure(least_base, select(least_base < 1, y.hi, y.lo)).lo,
            power_enclosure(greatest_base, select(greatest_base < 1, y.lo, y.hi)).hi,
        )

    # The power rises with x where y > 0 and falls where y < 0. Only a y of both signs needs both orders.
    base = Span(greater(x.lo, 0.0), x.hi)
    power = extremes(*select(y.hi > 0, base, Span(base.hi, base.lo)))

    def with_negative_exponents() -> Span:
        other = extremes(base.hi, base.lo)
        return Span(lesser(power.lo, other.lo), greater(power.hi, other.hi))

    power = if_any((y.lo < 0) & (y.hi > 0), with_negative_exponents, power)
    return select(x.hi > 0, power, select((x.hi == 0) & (y.hi > 0), base, empty()))
