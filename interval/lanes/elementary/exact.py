"""Steps that lose nothing: sums and products with their rounding errors, and binary exponents."""

from __future__ import annotations

from math import sqrt

from interval.lanes.rounding import mul_down, mul_up
from interval.lanes.span import Span
from interval.lanes.vectors import Bits, Lanes, Real, floor, fma, greater, if_any, lesser, select

_SHIFTER = 1.5 * 2.0**52  # adding a small whole number to it adds that number to its bits


def two_sum(a: Real, b: Real) -> tuple[Lanes, Lanes]:
    """The rounded sum and what it lost (Knuth)."""
    total = Lanes.of(a) + b
    b_share = total - a
    return total, (a - (total - b_share)) + (b - b_share)


def ordered_two_sum(larger: Real, smaller: Real) -> tuple[Lanes, Lanes]:
    """`two_sum` for |larger| ≥ |smaller|, or larger = 0 (Dekker)."""
    total = Lanes.of(larger) + smaller
    return total, smaller - (total - larger)


def two_product(a: Lanes, b: Real) -> tuple[Lanes, Lanes]:
    """The rounded product and what it lost: exact above 2⁻⁹⁶⁹, and within 2⁻¹⁰⁷⁵ below."""
    product = a * b
    return product, fma(a, b, -product)


def clamp(x: Lanes, least: float, most: float) -> Lanes:
    return lesser(greater(x, least), most)


def whole_bits(k: Lanes) -> Bits:
    """A whole number below 2⁵¹ in magnitude, as an integer."""
    return (k + _SHIFTER).as_bits() - Lanes.of(_SHIFTER).as_bits()


def power_of_two(k: Lanes) -> Lanes:
    """2ᵏ for whole k in [−1022, 1023]."""
    return ((k + (_SHIFTER + 1023)).as_bits() << 52).as_floats()


def split_exponent(x: Lanes) -> tuple[Lanes, Lanes]:
    """m and whole k with x = m·2ᵏ and 0.7071 < m < 1.4143, for finite x > 0."""
    subnormal = x < 2.0**-1022
    bits = select(subnormal, x * 2.0**54, x).as_bits()
    k = (bits - Lanes.of(sqrt(0.5)).as_bits()) >> 52
    shifted = (k + Lanes.of(_SHIFTER).as_bits()).as_floats()
    return (bits - (k << 52)).as_floats(), shifted - select(subnormal, _SHIFTER + 54, _SHIFTER)


def scale(x: Lanes, k: Lanes) -> Lanes:
    """x·2ᵏ for whole |k| ≤ 2040: exact, or within 2⁻¹⁰⁷⁴ if it underflows."""
    first, second = _factors(k)
    return x * first * second


def scale_outward(x: Span, k: Lanes) -> Span:
    """x·2ᵏ for any whole k, where the ends of x are 0 or between 2⁻⁶⁰⁰ and 2⁶⁰⁰ in magnitude."""

    def rounded() -> Span:
        # At ±2040 such ends have left the range of floats, so a larger k would round to the same.
        first, second = _factors(clamp(k, -2040, 2040))
        return Span(mul_down(mul_down(x.lo, first), second), mul_up(mul_up(x.hi, first), second))

    factor = power_of_two(k)  # up to ±400, the products are normal floats, and so exact
    return if_any(abs(k) > 400, rounded, Span(x.lo * factor, x.hi * factor))


def _factors(k: Lanes) -> tuple[Lanes, Lanes]:
    half = floor(k * 0.5)
    return power_of_two(half), power_of_two(k - half)
