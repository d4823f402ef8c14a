"""The two power functions (IEEE 1788, table 9.1)."""

from __future__ import annotations

import math
from math import inf, nan
from typing import Any

import numpy as np

from interval.lanes.elementary.power import (
    MOST_FACTORS,
    is_in_range,
    power_enclosure,
    repeated_products,
    root_enclosure,
)
from interval.lanes.rounding import mul_up
from interval.lanes.span import Span, empty, empty_if, entire, is_only, point, span, without
from interval.lanes.vectors import Lanes, Mask, floor, greater, if_any, lesser, select, subroutine
from interval.numbers.operand import apply
from interval.numbers.precise import ONE, OVERFLOW, ZERO, Raw, decide, hull, libmp, raw
from interval.numbers.rounding import EMPTY, ENTIRE, LARGEST, SMALLEST, Ends, enclose_dyadic, enclose_ratio, negated
from interval.numbers.table import EDGE, UNDEFINED
from interval.operations.arithmetic import factor, sqrt_forward, sqrt_scalar
from interval.operations.definition import define, holds, image, public, to_float
from interval.operations.piecewise import magnitudes_of

_EXACT_BITS = 3000  # up to this size, exact integer powers are quicker than exp and log


def _pown_scalar(x: Ends, n: int) -> Ends:
    if n == 0:
        return ONE
    lo, hi = x
    if n < 0 and lo == hi == 0.0:
        return EMPTY
    if n % 2 == 0 or lo >= 0.0:
        return _pown_of_positive(magnitudes_of(x), n)
    if hi <= 0.0:
        return negated(_pown_of_positive(negated(x), n))
    return ENTIRE if n < 0 else (-power_at(-lo, n)[1], power_at(hi, n)[1])


def _pown_of_positive(x: Ends, n: int) -> Ends:
    return hull([power_at(end, n) for end in set(x)])


def power_at(base: float, exponent: float) -> Ends:
    """base**exponent for base ≥ 0, or its limit at 0 or an infinity. The exponent may be any int."""
    if base == 1.0 or exponent == 0:
        return ONE
    if base in (0.0, inf) or abs(exponent) == inf:
        return OVERFLOW if (base > 1.0) == (exponent > 0) else ZERO
    # With an exponent p / 2**k in lowest terms, the power is rational only if k square roots are exact.
    while exponent % 1:
        root, root_above = sqrt_scalar((base, base))
        if root != root_above:
            return _inexact_power(base, raw(exponent))
        base, exponent = root, 2.0 * exponent
    return _whole_power_at(base, int(exponent))


def _whole_power_at(base: float, n: int) -> Ends:
    top, bottom = base.as_integer_ratio()
    twos = (top & -top).bit_length() - 1
    odd, shift = top >> twos, (twos - bottom.bit_length() + 1) * n  # the power is odd**n · 2**shift
    if odd == 1:
        return enclose_dyadic(1, shift)
    if odd.bit_length() * abs(n) > _EXACT_BITS:
        return _inexact_power(base, libmp().from_int(n))  # odd**|n| has far more than 53 bits
    if n > 0:
        return enclose_dyadic(odd**n, shift)
    shift = max(-1100, min(shift, 1100 + _EXACT_BITS))  # past these, the power is out of range anyway
    return enclose_ratio(1 << max(shift, 0), odd**-n << max(-shift, 0))


def _inexact_power(base: float, exponent: Raw) -> Ends:
    mp = libmp()

    def logarithm(precision: int) -> Raw:
        return mp.mpf_mul(exponent, mp.mpf_log(raw(base), precision, "n"), precision, "n")

    is_negative, _, scale, bits = logarithm(64)
    if scale + bits > 10:  # the logarithm is about ±1024 or beyond, and floats end before e**±746
        return (0.0, SMALLEST) if is_negative else OVERFLOW
    # exp magnifies the logarithm's relative error by at most its size, which the extra bits make up for.
    return decide(lambda precision: mp.mpf_exp(logarithm(precision + 12), precision, "n"))


def _pown_forward(x: Span, n: Span) -> Span:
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


def _pown_backward(z: Span, x: Span, n: Span) -> tuple[Span, Span]:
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
        root = sqrt_forward(point(power))
        return select(n == 4, sqrt_forward(root), root)

    quick = (n == 2) | (n == 4)
    roots = if_any(quick, lambda: (by_square_roots(first), by_square_roots(second)), (empty(), empty()))
    return if_any(~quick, lambda: (root_enclosure(first, n), root_enclosure(second, n)), roots)


def _array_pown(x: Any, n: Any) -> Any:
    size = np.abs(x) ** (to_float(n) if isinstance(n, int) else n + 0.0)
    return np.where(n % 2, np.copysign(size, x), size)[()]


def _pown_on_floats(x: float, n: int) -> float:
    size = abs(x) ** to_float(n)
    return math.copysign(size, x) if n % 2 else size  # a huge n loses its parity as a float


# The exponent is a constant whole number: an int in the partials and the scalar rule, else a point.
define(
    "pown",
    arity=2,
    partials=lambda z, x, n: (n * x ** (n - 1) if n else 0, 0),
    troubles={UNDEFINED: lambda z, x, n: (n.lo < 0) & holds(x, 0)},
    has_inner_poles=True,
    scalar=_pown_scalar,
    forward=_pown_forward,
    backward=_pown_backward,
    ulps=4,  # a fourth power doubles its square's relative error of 2⁻⁵²
    cost=8,
    on_arrays=_array_pown,
    on_floats=_pown_on_floats,
)


def _pow_scalar(x: Ends, y: Ends) -> Ends:
    """x**y where x > 0, or x = 0 and y > 0. Monotonic in each argument, it has its extremes at corners."""
    if x[1] <= 0.0:
        return ZERO if x[1] == 0.0 and y[1] > 0.0 else EMPTY
    return hull([power_at(base, exponent) for base in {max(x[0], 0.0), x[1]} for exponent in set(y)])


def _pow_forward(x: Span, y: Span) -> Span:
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


def _pow_backward(z: Span, x: Span, y: Span) -> tuple[Span, Span]:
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
    of_positive = empty_if((x.hi <= 0) | (z.hi <= 0), factor(image("log")(z), y, image("log")(x)))
    of_zero = empty_if(~(x.holds(0) & z.holds(0)), without(y & span(0, inf), 0))
    return of_positive | of_zero


def _array_pow(x: Any, y: Any) -> Any:
    return np.power(np.where(((x > 0) & (y == y)) | ((x == 0) & (y > 0)), x, nan), y)  # C's 1 ** NaN is 1


define(
    "pow",
    arity=2,
    partials=lambda z, x, y: (y * apply("pow", x, y - 1), z * apply("log", x)),
    troubles={
        UNDEFINED: lambda z, x, y: (x.lo < 0) | ((x.lo <= 0) & (y.lo <= 0)),
        EDGE: lambda z, x, y: x.lo <= 0,
    },
    scalar=_pow_scalar,
    forward=_pow_forward,
    backward=_pow_backward,
    ulps=4,  # only near overflow or underflow, where the logarithm's error counts 745 times
    cost=50,
    on_arrays=_array_pow,
    on_floats=lambda x, y: math.pow(x, y) if (x > 0 and y == y) or (x == 0 and y > 0) else nan,
)


@public
def pow(x: Any, y: Any) -> Any:
    """x to the real power y, for x > 0, or x = 0 and y > 0. For a whole power of any x, write x ** n."""
    return apply("pow", x, y)
