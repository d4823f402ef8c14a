"""The two power functions (IEEE 1788, table 9.1)."""

from __future__ import annotations

from math import inf

from interval.rounding import EMPTY, ENTIRE, SMALLEST, Ends, enclose_dyadic, enclose_ratio, negated
from interval.rules.arithmetic import sqrt
from interval.rules.piecewise import absolute
from interval.rules.precise import ONE, OVERFLOW, ZERO, Raw, decide, hull, libmp, raw

_EXACT_BITS = 3000  # up to this size, exact integer powers are quicker than exp and log


def pown(x: Ends, n: int) -> Ends:
    if n == 0:
        return ONE
    lo, hi = x
    if n < 0 and lo == hi == 0.0:
        return EMPTY
    if n % 2 == 0 or lo >= 0.0:
        return _pown_of_positive(absolute(x), n)
    if hi <= 0.0:
        return negated(_pown_of_positive(negated(x), n))
    return ENTIRE if n < 0 else (-power_at(-lo, n)[1], power_at(hi, n)[1])


def _pown_of_positive(x: Ends, n: int) -> Ends:
    return hull([power_at(end, n) for end in set(x)])


def pow(x: Ends, y: Ends) -> Ends:
    """x**y where x > 0, or x = 0 and y > 0. Monotonic in each argument, it has its extremes at corners."""
    if x[1] <= 0.0:
        return ZERO if x[1] == 0.0 and y[1] > 0.0 else EMPTY
    return hull([power_at(base, exponent) for base in {max(x[0], 0.0), x[1]} for exponent in set(y)])


def power_at(base: float, exponent: float) -> Ends:
    """base**exponent for base ≥ 0, or its limit at 0 or an infinity. The exponent may be any int."""
    if base == 1.0 or exponent == 0:
        return ONE
    if base in (0.0, inf) or abs(exponent) == inf:
        return OVERFLOW if (base > 1.0) == (exponent > 0) else ZERO
    # With an exponent p / 2**k in lowest terms, the power is rational only if k square roots are exact.
    while exponent % 1:
        root, root_above = sqrt((base, base))
        if root != root_above:
            return _inexact_power(base, raw(exponent))
        base, exponent = root, 2.0 * exponent
    return _whole_power(base, int(exponent))


def _whole_power(base: float, n: int) -> Ends:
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
