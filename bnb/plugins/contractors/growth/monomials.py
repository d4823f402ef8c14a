"""Arithmetic on c · exp(b·r) · rᵃ · (log r)ᵏ, as bounds that hold for every r from some radius on.

Each function gives an upper bound, and a lower one is the negated upper bound of the negated value. The radius is at
least 4, so r and log r exceed 1, and a scale rises with each of its exponents. An infinite c means no bound.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from interval.kernels.compiler.bridge import over, plus, rule, times
from interval.kernels.compiler.translation import helper
from interval.lanes.rounding import sqrt_down, sqrt_up
from interval.lanes.span import Span
from interval.operations.exponential import _exp_forward
from interval.operations.logarithms import _log_forward

Pair = tuple[float, float]

_MOST_FACTORS = 32  # a whole power up to this is multiplied out, which keeps an exact one exact

_exp_rule, _log_rule = rule(_exp_forward), rule(_log_forward)


class Monomial(NamedTuple):
    factor: float
    rate: float
    degree: float
    logs: float


class Radius(NamedTuple):
    value: float
    log: Pair
    log_log: Pair


@rule
def _root(x: Span) -> Span:
    return Span(sqrt_down(x.lo), sqrt_up(x.hi))


@helper
def _exp(x: Pair) -> Pair:
    lo, hi = _exp_rule(x)
    return lo, hi


@helper
def _log(x: Pair) -> Pair:
    lo, hi = _log_rule(x)
    return lo, hi


@helper
def _scaled(number: float, by: Pair) -> Pair:
    lo, hi = times((number, number), by)
    return lo, hi


@helper
def _added(x: float, y: float) -> Pair:
    lo, hi = plus((x, x), (y, y))
    return lo, hi


@helper
def radius_at(value: float) -> Radius:
    log = _log((value, value))
    return Radius(value, log, _log(log))


@helper
def constant(value: float) -> Monomial:
    return Monomial(value, 0.0, 0.0, 0.0)


@helper
def negated(p: Monomial) -> Monomial:
    return Monomial(-p.factor, p.rate, p.degree, p.logs)


@helper
def _rounded(factor: float, rate: Pair, degree: Pair, logs: Pair) -> Monomial:
    """The greatest with exponents between these ends."""
    if factor == 0 or abs(factor) == inf:
        return constant(factor)
    end = 1 if factor > 0 else 0
    if not abs(rate[end]) + abs(degree[end]) + abs(logs[end]) < 1e300:
        return constant(inf if factor > 0 else 0.0)
    return Monomial(factor, rate[end], degree[end], logs[end])


@helper
def _outgrows(p: Monomial, q: Monomial) -> bool:
    if p.rate != q.rate:
        return p.rate > q.rate
    return p.degree > q.degree if p.degree != q.degree else p.logs > q.logs


@helper
def _ratio(p: Monomial, q: Monomial, radius: Radius) -> float:
    """The most that p's scale can be of q's: its value at the radius if it falls from there on, and else ∞."""
    if _outgrows(p, q):
        return inf
    if not _outgrows(q, p):
        return 1.0
    rate, degree, logs = _added(p.rate, -q.rate)[1], _added(p.degree, -q.degree)[1], _added(p.logs, -q.logs)[1]
    linear = _scaled(rate, (radius.value, radius.value))
    # The slope of its logarithm in log r is rate·r + degree + logs / log r, and rate ≤ 0.
    if plus(plus(linear, (degree, degree)), over((0.0, max(logs, 0.0)), radius.log))[1] > 0:
        return inf
    return _exp(plus(plus(linear, _scaled(degree, radius.log)), _scaled(logs, radius.log_log)))[1]


@helper
def in_units(p: Monomial, unit: Monomial, radius: Radius) -> float:
    """A factor with which the scale of `unit` lies above p."""
    if p.factor == 0 or abs(p.factor) == inf:
        return p.factor
    if p.factor > 0:
        return _scaled(p.factor, (0.0, _ratio(p, unit, radius)))[1]
    return float(over((p.factor, p.factor), (0.0, _ratio(unit, p, radius)))[1])


@helper
def total(p: Monomial, q: Monomial, radius: Radius) -> Monomial:
    if p.factor == inf or q.factor == 0:
        return p
    if q.factor == inf or p.factor == 0:
        return q
    if _outgrows(q, p):
        p, q = q, p
    share = in_units(q, p, radius)
    if share == inf:
        return constant(inf)
    factor = _added(p.factor, share)[1]
    return constant(factor) if factor == 0 or factor == inf else Monomial(factor, p.rate, p.degree, p.logs)


@helper
def product(p: Monomial, q: Monomial) -> Monomial:
    if p.factor == 0 or q.factor == 0:
        return constant(0.0)  # an infinite factor stands for real numbers
    if abs(p.factor) == inf or abs(q.factor) == inf:
        return constant(p.factor * q.factor)
    factor = _scaled(p.factor, (q.factor, q.factor))[1]
    return _rounded(factor, _added(p.rate, q.rate), _added(p.degree, q.degree), _added(p.logs, q.logs))


@helper
def _ends_above(p: Monomial, q: Monomial) -> bool:
    """Whether p exceeds q far out."""
    is_plain = abs(p.factor) == inf or abs(q.factor) == inf or np.sign(p.factor) * np.sign(q.factor) <= 0
    if is_plain or not (_outgrows(p, q) or _outgrows(q, p)):
        return p.factor > q.factor
    return _outgrows(p, q) == (p.factor > 0)


@helper
def greater(p: Monomial, q: Monomial, radius: Radius) -> Monomial:
    if _ends_above(q, p):
        p, q = q, p
    if p.factor == 0 or abs(p.factor) == inf or q.factor <= 0 < p.factor:
        return p
    factor = max(p.factor, in_units(q, p, radius))
    return constant(factor) if factor == 0 or factor == inf else Monomial(factor, p.rate, p.degree, p.logs)


@helper
def lesser(p: Monomial, q: Monomial) -> Monomial:
    """Either is above their minimum."""
    return q if _ends_above(p, q) else p


@helper
def power(p: Monomial, exponent: Pair, sign: float) -> Monomial:
    """Above sign · p ** exponent, for p ≥ 0 and exponents of one sign."""
    if p.factor == 0 or p.factor == inf:
        return constant(0.0 if (p.factor == 0) == (exponent[0] > 0) else sign * inf)
    size, ends = abs(exponent[0]), (p.factor, p.factor)
    if exponent[0] == exponent[1] and size <= _MOST_FACTORS and 2 * size == np.floor(2 * size):
        ends = (1.0, 1.0) if size == np.floor(size) else _root(ends)
        while size >= 1:
            ends, size = _scaled(p.factor, ends), size - 1
        if exponent[0] < 0:
            ends = over((1.0, 1.0), ends)
    else:
        ends = _exp(times(_log(ends), exponent))
    factor = ends[1] if sign > 0 else -ends[0]
    return _rounded(factor, _scaled(p.rate, exponent), _scaled(p.degree, exponent), _scaled(p.logs, exponent))


@helper
def exponential(p: Monomial, radius: Radius) -> Monomial:
    """From a bound on p by a constant, a multiple of log r or one of r: the one that ends lowest."""
    level = in_units(p, constant(1.0), radius)
    degree = in_units(p, Monomial(1.0, 0.0, 0.0, 1.0), radius)
    rate = in_units(p, Monomial(1.0, 0.0, 1.0, 0.0), radius)
    if -1e300 < rate < 0 or (degree == inf and rate < 1e300):
        return Monomial(1.0, rate, 0.0, 0.0)
    if -1e300 < degree < 0 or (level == inf and degree < 1e300):
        return Monomial(1.0, 0.0, degree, 0.0)
    return constant(_exp((-inf, max(level, -1e300)))[1])


@helper
def logarithm(p: Monomial, radius: Radius) -> Monomial:
    if not 0 < p.factor < inf:
        return constant(inf)
    # 0 ≤ log log r ≤ log r
    logs = Monomial(_added(p.degree, max(p.logs, 0.0))[1], 0.0, 0.0, 1.0)
    small = total(logs, constant(_log((p.factor, p.factor))[1]), radius)
    return total(small, Monomial(p.rate, 0.0, 1.0, 0.0), radius)
