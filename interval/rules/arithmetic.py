"""The basic operations (IEEE 1788, table 9.1) and two-piece division (10.5.5)."""

from __future__ import annotations

from fractions import Fraction
from math import inf, isinf

from interval.exact import Exact, enclose_exact
from interval.rounding import (
    EMPTY,
    ENTIRE,
    Ends,
    add_down,
    add_up,
    div_down,
    div_up,
    mul_down,
    mul_up,
    negated,
    sqrt_down,
    sqrt_up,
)
from interval.rules.piecewise import absolute


def add(x: Ends, y: Ends) -> Ends:
    return add_down(x[0], y[0]), add_up(x[1], y[1])


def sub(x: Ends, y: Ends) -> Ends:
    return add_down(x[0], -y[1]), add_up(x[1], -y[0])


def mul(x: Ends, y: Ends) -> Ends:
    corners = [(a, b) for a in x for b in y]
    return min(mul_down(a, b) for a, b in corners), max(mul_up(a, b) for a, b in corners)


def div(x: Ends, y: Ends) -> Ends:
    (a, b), (c, d) = x, y
    if c > 0.0:
        return div_down(a, d if a >= 0.0 else c), div_up(b, c if b >= 0.0 else d)
    if c == d == 0.0:
        return EMPTY
    if d <= 0.0:
        return div(negated(x), negated(y))
    if a == b == 0.0:
        return x
    if c < 0.0:
        return ENTIRE
    return div_down(a, d) if a >= 0.0 else -inf, div_up(b, d) if b <= 0.0 else inf  # y is (0, d]


def div_to_pair(x: Ends, y: Ends) -> tuple[Ends, Ends]:
    """Every q with q · y = x for some members, in two ascending pieces: the standard's mulRevToPair."""
    if x[0] <= 0.0 <= x[1] and y[0] <= 0.0 <= y[1]:
        return ENTIRE, EMPTY
    if not y[0] < 0.0 < y[1]:
        return div(x, y), EMPTY
    by_negative, by_positive = div(x, (y[0], 0.0)), div(x, (0.0, y[1]))
    return (by_negative, by_positive) if x[0] > 0.0 else (by_positive, by_negative)


def sqr(x: Ends) -> Ends:
    least, most = absolute(x)
    return mul_down(least, least), mul_up(most, most)


def sqrt(x: Ends) -> Ends:
    return EMPTY if x[1] < 0.0 else (sqrt_down(max(x[0], 0.0)), sqrt_up(x[1]))


def fma(x: Ends, y: Ends, w: Ends) -> Ends:
    """x · y + w, exact until the one rounding of each end."""
    corners = [_exact_product(a, b) for a in x for b in y]
    return _enclose_sum(min(corners), w[0])[0], _enclose_sum(max(corners), w[1])[1]


def _exact_product(a: float, b: float) -> Exact:
    if not a or not b:
        return Fraction(0)
    return a * b if isinf(a) or isinf(b) else Fraction(a) * Fraction(b)


def _enclose_sum(corner: Exact, end: float) -> Ends:
    if isinstance(corner, float) or isinf(end):
        return ENTIRE  # the least terms can only be −∞, and the greatest +∞
    return enclose_exact(corner + Fraction(end))
