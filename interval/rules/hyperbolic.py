"""The hyperbolic functions and their inverses (IEEE 1788, table 9.1).

Their values at floats are irrational, apart from those at 0 and acosh(1).
"""

from __future__ import annotations

from math import copysign, inf, isinf

from interval.rounding import EMPTY, Ends, negated
from interval.rules.piecewise import absolute
from interval.rules.precise import OVERFLOW, SMALL, ZERO, evaluate, increasing, just_beside

_OVERFLOWS_FROM = 711.0  # e**711 / 2 > 2**1024


def sinh(x: Ends) -> Ends:
    return increasing(_sinh_at, *x)


def cosh(x: Ends) -> Ends:
    return increasing(_cosh_at, *absolute(x))


def tanh(x: Ends) -> Ends:
    return increasing(_tanh_at, *x)


def asinh(x: Ends) -> Ends:
    return increasing(_asinh_at, *x)


def acosh(x: Ends) -> Ends:
    return EMPTY if x[1] < 1.0 else increasing(_acosh_at, max(x[0], 1.0), x[1])


def atanh(x: Ends) -> Ends:
    return EMPTY if x[1] <= -1.0 or x[0] >= 1.0 else increasing(_atanh_at, *x)


def _unbounded(side: float) -> Ends:
    return OVERFLOW if side > 0.0 else negated(OVERFLOW)


def _sinh_at(x: float) -> Ends:
    if abs(x) < SMALL:
        return just_beside(x, x)  # x + x³/6
    return _unbounded(x) if abs(x) > _OVERFLOWS_FROM else evaluate("mpf_sinh", x)


def _cosh_at(size: float) -> Ends:
    if size < SMALL:
        return just_beside(1.0, size)  # 1 + x²/2
    return OVERFLOW if size > _OVERFLOWS_FROM else evaluate("mpf_cosh", size)


def _tanh_at(x: float) -> Ends:
    if abs(x) < SMALL:
        return just_beside(x, -x)  # x − x³/3
    if abs(x) > 20.0:  # 1 − tanh 20 < 2 e**-40 < 2**-56
        return just_beside(copysign(1.0, x), -x)
    return evaluate("mpf_tanh", x)


def _asinh_at(x: float) -> Ends:
    if abs(x) < SMALL:
        return just_beside(x, -x)  # x − x³/6
    return _unbounded(x) if isinf(x) else evaluate("mpf_asinh", x)


def _acosh_at(x: float) -> Ends:
    if x == 1.0:
        return ZERO
    return OVERFLOW if x == inf else evaluate("mpf_acosh", x)


def _atanh_at(x: float) -> Ends:
    if abs(x) < SMALL:
        return just_beside(x, x)  # x + x³/3
    return _unbounded(x) if abs(x) >= 1.0 else evaluate("mpf_atanh", x)
