"""The hyperbolic functions and their inverses. The point rules take x ≥ 0."""

from __future__ import annotations

from math import inf

from interval.kernels.elementary import constants
from interval.kernels.elementary.estimate import Estimate, constant, exact_sum, exactly
from interval.kernels.elementary.exact import power_of_two, scale_outward
from interval.kernels.elementary.exp import SATURATED, exp_parts
from interval.kernels.elementary.log import log_estimate
from interval.kernels.forward.shapes import CUBE_IS_NEGLIGIBLE, PointRule, just_above, just_below, odd, rising
from interval.kernels.lanes import Lanes, greater, lesser, select, subroutine
from interval.kernels.rounding import LARGEST
from interval.kernels.span import Span, empty, point, span


def sinh(x: Span) -> Span:
    return _rising_odd(_sinh_at, x)


def cosh(x: Span) -> Span:
    return rising(_cosh_at, Span(x.mig(), x.mag()))


def tanh(x: Span) -> Span:
    return _rising_odd(_tanh_at, x)


def asinh(x: Span) -> Span:
    return _rising_odd(_asinh_at, x)


def acosh(x: Span) -> Span:
    return select(x.hi < 1, empty(), rising(_acosh_at, Span(greater(x.lo, 1.0), x.hi)))


def atanh(x: Span) -> Span:
    return select((x.hi <= -1) | (x.lo >= 1), empty(), _rising_odd(_atanh_at, x))


def _rising_odd(at_magnitude: PointRule, x: Span) -> Span:
    return rising(lambda end: odd(at_magnitude, end), x)


@subroutine
def _sinh_at(x: Lanes) -> Span:
    difference, _, k = _sinh_and_cosh(x)
    return select(x < CUBE_IS_NEGLIGIBLE, just_above(x), scale_outward(difference.enclosure(), k))


@subroutine
def _cosh_at(x: Lanes) -> Span:
    _, total, k = _sinh_and_cosh(x)
    return select(x == 0, point(1), scale_outward(total.enclosure(), k) & span(1, inf))


@subroutine
def _tanh_at(x: Lanes) -> Span:
    difference, total, _ = _sinh_and_cosh(x)
    return select(x < CUBE_IS_NEGLIGIBLE, just_below(x), (difference / total).enclosure() & span(0, 1))


@subroutine
def _sinh_and_cosh(x: Lanes) -> tuple[Estimate, Estimate, Lanes]:
    """S, C and k with sinh x = S·2ᵏ and cosh x = C·2ᵏ.

    From SATURATED on, both overflow and tanh lies between 1 and the float below, so one result serves all.
    """
    excess, k = exp_parts(exactly(lesser(x, SATURATED)))
    growing = exactly(1) + excess
    # Capping k moves the quotient by less than the widening.
    fading = (exactly(power_of_two(lesser(k, 100.0) * -2)) / growing).widened(2.0**-199)
    return growing - fading, growing + fading, k - 1


@subroutine
def _asinh_at(x: Lanes) -> Span:
    value = _log_of_sum_with_root(x, exactly(x) * exactly(x) + exactly(1))
    return select(x < CUBE_IS_NEGLIGIBLE, just_below(x), value)


@subroutine
def _acosh_at(x: Lanes) -> Span:
    return select(x == 1, point(0), _log_of_sum_with_root(x, exact_sum(x, -1.0) * exact_sum(x, 1.0)))


@subroutine
def _log_of_sum_with_root(x: Lanes, radicand: Estimate) -> Span:
    """log(x + √radicand), where the radicand is x² ± 1."""
    far = x > 2.0**100  # there the value is within 1/x² of log x + log 2, and x² may overflow
    logarithm = log_estimate(select(far, exactly(x), exactly(x) + radicand.sqrt()))
    value = select(far, (logarithm + constant(constants.log_of(2))).widened(2.0**-200), logarithm)
    return select(x == inf, span(LARGEST, inf), value.enclosure())


@subroutine
def _atanh_at(x: Lanes) -> Span:
    twice = log_estimate(exact_sum(1.0, x) / exact_sum(1.0, -x)).enclosure()
    value = select(x >= 1, span(LARGEST, inf), Span(twice.lo * 0.5, twice.hi * 0.5))  # halving is exact here
    return select(x < CUBE_IS_NEGLIGIBLE, just_above(x), value)
