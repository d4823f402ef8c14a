"""Directed rounding of single operations, with the processor left in round-to-nearest.

Each function rounds to nearest, finds the exact sign of its error, and steps one float only if it must.
All of that needs the default floating-point state: an entry point calls `check_processor` first.
"""

from __future__ import annotations

import sys
from math import inf, isinf, ldexp, nextafter, sqrt

Ends = tuple[float, float]

EMPTY: Ends = (inf, -inf)
ENTIRE: Ends = (-inf, inf)
LARGEST = sys.float_info.max
SMALLEST = nextafter(0.0, 1.0)

# Globals, not literals, so that the compiler cannot fold the probe away.
_ONE = 1.0
_NEGLIGIBLE = ldexp(1.0, -70)

_SPLITTER = 134217729.0  # 2**27 + 1
_SAFE_LOW, _SAFE_HIGH = ldexp(1.0, -900), ldexp(1.0, 900)


def check_processor() -> None:
    """Refuse to go on unless the processor rounds to nearest and keeps subnormal numbers."""
    # Every directed mode moves exactly one of these two away from 1.
    if _ONE + _NEGLIGIBLE != _ONE - _NEGLIGIBLE:
        raise FloatingPointError(
            "the processor's rounding mode is not round-to-nearest, so intervals would be wrong: "
            "another library has changed it; restore it with fesetround(FE_TONEAREST)"
        )
    if not SMALLEST + SMALLEST:
        raise FloatingPointError(
            "the processor is in flush-to-zero or denormals-are-zero mode, so intervals would be wrong: "
            "a library built with -ffast-math may have set it; restore it with fesetenv(FE_DFL_ENV)"
        )


def enclose_ratio(numerator: int, denominator: int) -> Ends:
    """The nearest floats at or below, and at or above, numerator / denominator."""
    check_processor()
    if denominator < 0:
        numerator, denominator = -numerator, -denominator
    try:
        nearest = numerator / denominator + 0.0  # Python rounds a quotient of ints correctly
    except OverflowError:
        return (LARGEST, inf) if numerator > 0 else (-inf, -LARGEST)
    top, bottom = nearest.as_integer_ratio()
    excess = top * denominator - numerator * bottom
    if excess > 0:
        return nextafter(nearest, -inf), nearest
    return nearest, nextafter(nearest, inf) + 0.0 if excess else nearest


def enclose_dyadic(mantissa: int, exponent: int) -> Ends:
    """The tightest ends for mantissa · 2**exponent, however large the exponent."""
    # All numbers of one sign beyond the range of floats have the same ends.
    bits = mantissa.bit_length()
    exponent = max(-1100 - bits, min(exponent, 1100 - bits))
    if exponent >= 0:
        return enclose_ratio(mantissa << exponent, 1)
    return enclose_ratio(mantissa, 1 << -exponent)


def negated(ends: Ends) -> Ends:
    return -ends[1], -ends[0]


def add_down(a: float, b: float) -> float:
    # Taking the larger term from the sum is exact (Dekker), so that test sees any excess. The other test
    # cannot see a false one, as rounding is monotonic. An overflow to +inf steps back to the largest float.
    total = a + b
    return nextafter(total, -inf) if total - a > b or total - b > a else total


def add_up(a: float, b: float) -> float:
    total = a + b
    return nextafter(total, inf) if total - a < b or total - b < a else total


def mul_down(a: float, b: float) -> float:
    """a · b rounded down, where 0 · ∞ = 0 because an infinite end is no member of its interval."""
    product = a * b
    if _SAFE_LOW < abs(product) < _SAFE_HIGH:
        # Dekker's product: the halves have 26 bits, and in this range no partial product under- or
        # overflows, so the error is exact. If a split overflows, the error is NaN and fails both tests.
        scaled = _SPLITTER * a
        a_high = scaled - (scaled - a)
        a_low = a - a_high
        scaled = _SPLITTER * b
        b_high = scaled - (scaled - b)
        b_low = b - b_high
        error = a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low
        if error >= 0.0:
            return product
        if error < 0.0:
            return nextafter(product, -inf)
    if not a or not b:
        return 0.0
    if isinf(a) or isinf(b):
        return product
    (a_top, a_bottom), (b_top, b_bottom) = a.as_integer_ratio(), b.as_integer_ratio()
    return enclose_ratio(a_top * b_top, a_bottom * b_bottom)[0]


def mul_up(a: float, b: float) -> float:
    return 0.0 - mul_down(-a, b)


def div_down(a: float, b: float) -> float:
    """a / b rounded down, for b ≠ 0 and not both infinite."""
    quotient = a / b
    if isinf(a) or isinf(b):
        return quotient
    if b < 0.0:
        a, b = -a, -b
    # The quotient is too great if quotient · b > a; a real exceeds a float just when it does rounded up.
    return nextafter(quotient, -inf) if mul_up(quotient, b) > a else quotient


def div_up(a: float, b: float) -> float:
    return -div_down(-a, b)


def sqrt_down(a: float) -> float:
    # IEEE 754 rounds a square root correctly, so the true root is less than one step away.
    root = sqrt(a)
    return nextafter(root, -inf) if mul_up(root, root) > a else root


def sqrt_up(a: float) -> float:
    root = sqrt(a)
    return nextafter(root, inf) if mul_down(root, root) < a else root
