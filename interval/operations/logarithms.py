"""Logarithms (IEEE 1788, tables 9.1 and 10.5).

Their values at floats are irrational, apart from the cases that each scalar rule takes first. They rise, so the
preimage of z is its image under the inverse function.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from math import inf
from typing import Any

import numpy as np

from interval.lanes.elementary import constants
from interval.lanes.elementary.estimate import constant, exact_sum, exactly
from interval.lanes.elementary.exact import scale_outward, split_exponent
from interval.lanes.elementary.log import log_estimate
from interval.lanes.elementary.power import power_enclosure
from interval.lanes.monotone import SQUARE_IS_NEGLIGIBLE, PointRule, just_below, rising
from interval.lanes.rounding import add_up
from interval.lanes.span import Span, empty, empty_if, point, span, without
from interval.lanes.vectors import Lanes, greater, if_any, rint, select, subroutine
from interval.numbers.operand import apply
from interval.numbers.precise import OVERFLOW, TINY, ZERO, decide, evaluate, just_beside, libmp, raw
from interval.numbers.rounding import EMPTY, LARGEST, Ends
from interval.operations.definition import define, image, public
from interval.operations.exponential import exp_at, log_of

ABOVE_INVERSE_E = 0.36787944117144233  # the first float above 1/e


def _logarithm_scalar(at: Callable[[float], Ends], x: Ends, pole: float) -> Ends:
    lo, hi = x
    if hi <= pole:
        return EMPTY
    if lo == hi:
        return at(lo)
    return -inf if lo <= pole else at(lo)[0], inf if hi == inf else at(hi)[1]


def _log_at(x: float) -> Ends:
    return ZERO if x == 1.0 else evaluate("mpf_log", x)


def _log_forward(x: Span) -> Span:
    value = _logarithm_forward(lambda end: log_estimate(exactly(end)).enclosure(), x, pole=0.0)
    return value & Span(select(x.lo >= 1, 0.0, -inf), select(x.hi <= 1, 0.0, inf))


def _logarithm_forward(at: PointRule, x: Span, pole: float) -> Span:
    """A function that rises from −∞ at `pole` to +∞. `at` need only be right between them."""
    value = rising(at, x)
    value = Span(select(x.lo <= pole, -inf, value.lo), select(x.hi == inf, inf, value.hi))
    return select(x.hi <= pole, empty(), value)


define(
    "log",
    partials=lambda z, x: (1 / x,),
    domain=((">", 0),),
    scalar=lambda x: _logarithm_scalar(_log_at, x, pole=0.0),
    forward=_log_forward,
    backward=lambda z, x: (without(x & image("exp")(z), 0),),
    ulps=1,
    ufuncs=["log"],
    on_floats=math.log,
    at_infinity="not finite",
)


@public
def log(x: Any) -> Any:
    """The natural logarithm, for x > 0."""
    return apply("log", x)


def _log_in_base(base: int, x: float) -> Ends:
    mp = libmp()
    whole = round(math.log(x, base))  # only a guess, which the next line checks exactly
    if Fraction(base) ** whole == x:
        return float(whole), float(whole)
    return decide(
        lambda bits: mp.mpf_div(mp.mpf_log(raw(x), bits, "n"), mp.mpf_log(mp.from_int(base), bits, "n"), bits, "n")
    )


@subroutine
def _log2_on_lanes(x: Lanes) -> Span:
    return _log_to_base(2, x)


def _log_to_base(base: int, x: Lanes) -> Span:
    estimate = log_estimate(exactly(x)) * constant(constants.inverse_log_of(base))
    value, whole = estimate.enclosure(), rint(estimate.head)

    def exact_at_whole_power() -> Span:
        power = power_enclosure(Lanes.of(base), whole)
        return select((power.lo == x) & (power.hi == x), point(whole), value)

    return if_any(value.holds(whole), exact_at_whole_power, value)


define(
    "log2",
    partials=lambda z, x: (1 / (x * log_of(2)),),
    domain=((">", 0),),
    scalar=lambda x: _logarithm_scalar(partial(_log_in_base, 2), x, pole=0.0),
    forward=lambda x: _logarithm_forward(_log2_on_lanes, x, pole=0.0),
    backward=lambda z, x: (without(x & image("exp2")(z), 0),),
    ulps=1,
    ufuncs=["log2"],
    on_floats=math.log2,
    at_infinity="not finite",
)


@public
def log2(x: Any) -> Any:
    """The logarithm in base 2, for x > 0."""
    return apply("log2", x)


@subroutine
def _log10_on_lanes(x: Lanes) -> Span:
    return _log_to_base(10, x)


define(
    "log10",
    partials=lambda z, x: (1 / (x * log_of(10)),),
    domain=((">", 0),),
    scalar=lambda x: _logarithm_scalar(partial(_log_in_base, 10), x, pole=0.0),
    forward=lambda x: _logarithm_forward(_log10_on_lanes, x, pole=0.0),
    backward=lambda z, x: (without(x & image("exp10")(z), 0),),
    ulps=1,
    ufuncs=["log10"],
    on_floats=math.log10,
    at_infinity="not finite",
)


@public
def log10(x: Any) -> Any:
    """The logarithm in base 10, for x > 0."""
    return apply("log10", x)


def _log1p_at(x: float) -> Ends:
    if abs(x) < TINY:
        return just_beside(x, -abs(x))  # x − x²/2
    mp = libmp()
    exact_sum = mp.mpf_add(mp.fone, raw(x))  # with no precision given, mpmath does not round
    return decide(lambda bits: mp.mpf_log(exact_sum, bits, "n"))


@subroutine
def _log1p_on_lanes(x: Lanes) -> Span:
    value = log_estimate(exact_sum(x, 1.0)).enclosure()
    return select(abs(x) < SQUARE_IS_NEGLIGIBLE, just_below(x), value)


define(
    "log1p",
    partials=lambda z, x: (1 / (1 + x),),
    domain=((">", -1),),
    scalar=lambda x: _logarithm_scalar(_log1p_at, x, pole=-1.0),
    forward=lambda x: _logarithm_forward(_log1p_on_lanes, x, pole=-1.0),
    backward=lambda z, x: (without(x & image("expm1")(z), -1),),
    ulps=1,
    ufuncs=["log1p"],
    on_floats=math.log1p,
    at_infinity="not finite",
)


@public
def log1p(x: Any) -> Any:
    """log(1 + x), accurate near 0, for x > −1."""
    return apply("log1p", x)


def _xlogx_scalar(x: Ends) -> Ends:
    """x·log x for x > 0. It falls from its limit 0 to −1/e at 1/e, and then rises."""
    lo, hi = x
    if hi <= 0.0:
        return EMPTY
    at_lo, at_hi = _xlogx_at(lo), _xlogx_at(hi)
    above_turn = exp_at(-1.0)[1]
    least = -above_turn if lo < above_turn <= hi else min(at_lo[0], at_hi[0])
    return least, max(at_lo[1], at_hi[1])


def _xlogx_at(x: float) -> Ends:
    if x <= 0.0 or x == 1.0:
        return ZERO
    if x == inf:
        return OVERFLOW
    mp = libmp()
    return decide(lambda bits: mp.mpf_mul(raw(x), mp.mpf_log(raw(x), bits, "n"), bits, "n"))


def _xlogx_forward(x: Span) -> Span:
    """x·log x for x > 0. It falls from its limit 0 to −1/e at 1/e, and then rises."""
    at_lo, at_hi = _xlogx_on_lanes(x.lo), _xlogx_on_lanes(x.hi)
    least = select(x.lo >= ABOVE_INVERSE_E, at_lo.lo, select(x.hi < ABOVE_INVERSE_E, at_hi.lo, -inf))
    return select(x.hi <= 0, empty(), Span(greater(least, -ABOVE_INVERSE_E), greater(at_lo.hi, at_hi.hi)))


@subroutine
def _xlogx_on_lanes(x: Lanes) -> Span:
    mantissa, k = split_exponent(x)  # keeps the product clear of overflow and underflow
    value = scale_outward((log_estimate(exactly(x)) * exactly(mantissa)).enclosure(), k)
    return select((x <= 0) | (x == 1), point(0), select(x == inf, span(LARGEST, inf), value))


def _xlogx_backward(z: Span, x: Span) -> tuple[Span]:
    """Cheap, and wider than the hull: x·log x is negative below 1, and at least −1/e and x − 1."""
    x &= Span(select(z.lo >= 0, 1.0, 0.0), add_up(z.hi, 1.0))
    return (empty_if(z.hi <= -ABOVE_INVERSE_E, without(x, 0)),)


# x·log x as one operation, whose range near 0 is bounded.
define(
    "xlogx",
    partials=lambda z, x: (apply("log", x) + 1,),
    domain=((">", 0),),
    scalar=_xlogx_scalar,
    forward=_xlogx_forward,
    backward=_xlogx_backward,
    ulps=1,
    on_arrays=lambda x: x * np.log(x),
)
