"""Exponentials and logarithms."""

from __future__ import annotations

from math import inf

from interval.kernels.elementary import constants
from interval.kernels.elementary.estimate import constant, exact_sum, exactly
from interval.kernels.elementary.exact import clamp, power_of_two, scale_outward, split_exponent
from interval.kernels.elementary.exp import SATURATED, exp_enclosure, exp_parts
from interval.kernels.elementary.log import log_estimate
from interval.kernels.elementary.power import power_enclosure
from interval.kernels.forward.shapes import SQUARE_IS_NEGLIGIBLE, PointRule, just_above, just_below, rising
from interval.kernels.lanes import Lanes, greater, if_any, lesser, rint, select, subroutine
from interval.kernels.rounding import LARGEST
from interval.kernels.span import Span, empty, point, span

ABOVE_INVERSE_E = 0.36787944117144233  # the first float above 1/e


def exp(x: Span) -> Span:
    value = rising(lambda end: exp_enclosure(exactly(end)), x)
    return value & Span(select(x.lo >= 0, 1.0, 0.0), select(x.hi <= 0, 1.0, inf))


def exp2(x: Span) -> Span:
    return rising(lambda end: power_enclosure(Lanes.of(2), end), x)


def exp10(x: Span) -> Span:
    return rising(lambda end: power_enclosure(Lanes.of(10), end), x)


def expm1(x: Span) -> Span:
    return rising(_expm1_at, x)


def log(x: Span) -> Span:
    value = _logarithm(lambda end: log_estimate(exactly(end)).enclosure(), x, pole=0.0)
    return value & Span(select(x.lo >= 1, 0.0, -inf), select(x.hi <= 1, 0.0, inf))


def log2(x: Span) -> Span:
    return _logarithm(_log2_at, x, pole=0.0)


def log10(x: Span) -> Span:
    return _logarithm(_log10_at, x, pole=0.0)


def log1p(x: Span) -> Span:
    return _logarithm(_log1p_at, x, pole=-1.0)


def xlogx(x: Span) -> Span:
    """x·log x for x > 0. It falls from its limit 0 to −1/e at 1/e, and then rises."""
    at_lo, at_hi = _xlogx_at(x.lo), _xlogx_at(x.hi)
    least = select(x.lo >= ABOVE_INVERSE_E, at_lo.lo, select(x.hi < ABOVE_INVERSE_E, at_hi.lo, -inf))
    return select(x.hi <= 0, empty(), Span(greater(least, -ABOVE_INVERSE_E), greater(at_lo.hi, at_hi.hi)))


def _logarithm(at: PointRule, x: Span, pole: float) -> Span:
    """A function that rises from −∞ at `pole` to +∞. `at` need only be right between them."""
    value = rising(at, x)
    value = Span(select(x.lo <= pole, -inf, value.lo), select(x.hi == inf, inf, value.hi))
    return select(x.hi <= pole, empty(), value)


@subroutine
def _expm1_at(x: Lanes) -> Span:
    # From −100 down, the value lies between −1 and the next float, so one enclosure serves all.
    excess, k = exp_parts(exactly(clamp(x, -100, SATURATED)))
    # eˣ − 1 = (1 − 2⁻ᵏ + E)·2ᵏ. Capping k moves 2⁻ᵏ by less than the widening.
    mantissa = (exact_sum(1.0, -power_of_two(-lesser(k, 200.0))) + excess).widened(2.0**-200)
    value = scale_outward(mantissa.enclosure(), k) & span(-1, inf)
    return select(abs(x) < SQUARE_IS_NEGLIGIBLE, just_above(x), value)


@subroutine
def _log2_at(x: Lanes) -> Span:
    return _log_to_base(2, x)


@subroutine
def _log10_at(x: Lanes) -> Span:
    return _log_to_base(10, x)


def _log_to_base(base: int, x: Lanes) -> Span:
    estimate = log_estimate(exactly(x)) * constant(constants.inverse_log_of(base))
    value, whole = estimate.enclosure(), rint(estimate.head)

    def exact_at_whole_power() -> Span:
        power = power_enclosure(Lanes.of(base), whole)
        return select((power.lo == x) & (power.hi == x), point(whole), value)

    return if_any(value.holds(whole), exact_at_whole_power, value)


@subroutine
def _log1p_at(x: Lanes) -> Span:
    value = log_estimate(exact_sum(x, 1.0)).enclosure()
    return select(abs(x) < SQUARE_IS_NEGLIGIBLE, just_below(x), value)


@subroutine
def _xlogx_at(x: Lanes) -> Span:
    mantissa, k = split_exponent(x)  # keeps the product clear of overflow and underflow
    value = scale_outward((log_estimate(exactly(x)) * exactly(mantissa)).enclosure(), k)
    return select((x <= 0) | (x == 1), point(0), select(x == inf, span(LARGEST, inf), value))
