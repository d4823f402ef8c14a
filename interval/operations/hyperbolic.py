"""The hyperbolic functions and their inverses (IEEE 1788, table 9.1).

Their values at floats are irrational, apart from those at 0 and acosh(1). The point rules on lanes take x ≥ 0.
"""

from __future__ import annotations

import math
from math import inf, isinf
from typing import Any

from interval.lanes.elementary import constants
from interval.lanes.elementary.estimate import Estimate, constant, exact_sum, exactly
from interval.lanes.elementary.exact import power_of_two, scale_outward
from interval.lanes.elementary.exp import SATURATED, exp_parts
from interval.lanes.elementary.log import log_estimate
from interval.lanes.monotone import CUBE_IS_NEGLIGIBLE, PointRule, just_above, just_below, odd, rising
from interval.lanes.span import Span, empty, empty_if, point, span, with_magnitude, without
from interval.lanes.vectors import Lanes, greater, lesser, select, subroutine
from interval.numbers.operand import apply
from interval.numbers.precise import OVERFLOW, SMALL, ZERO, evaluate, increasing, just_beside
from interval.numbers.rounding import EMPTY, LARGEST, Ends, negated
from interval.operations.definition import define, image, public
from interval.operations.piecewise import magnitudes_of

_OVERFLOWS_FROM = 711.0  # e**711 / 2 > 2**1024


def _sinh_at(x: float) -> Ends:
    if abs(x) < SMALL:
        return just_beside(x, x)  # x + x³/6
    return _unbounded(x) if abs(x) > _OVERFLOWS_FROM else evaluate("mpf_sinh", x)


def _unbounded(side: float) -> Ends:
    return OVERFLOW if side > 0.0 else negated(OVERFLOW)


def _rising_odd(at_magnitude: PointRule, x: Span) -> Span:
    return rising(lambda end: odd(at_magnitude, end), x)


@subroutine
def _sinh_on_lanes(x: Lanes) -> Span:
    difference, _, k = _sinh_and_cosh(x)
    return select(x < CUBE_IS_NEGLIGIBLE, just_above(x), scale_outward(difference.enclosure(), k))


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


define(
    "sinh",
    partials=lambda z, x: (apply("cosh", x),),
    scalar=lambda x: increasing(_sinh_at, *x),
    forward=lambda x: _rising_odd(_sinh_on_lanes, x),
    backward=lambda z, x: (x & image("asinh")(z),),
    ulps=1,
    ufuncs=["sinh"],
    on_floats=math.sinh,
    at_infinity="not finite",
)


@public
def sinh(x: Any) -> Any:
    """The hyperbolic sine."""
    return apply("sinh", x)


def _cosh_at(size: float) -> Ends:
    if size < SMALL:
        return just_beside(1.0, size)  # 1 + x²/2
    return OVERFLOW if size > _OVERFLOWS_FROM else evaluate("mpf_cosh", size)


@subroutine
def _cosh_on_lanes(x: Lanes) -> Span:
    _, total, k = _sinh_and_cosh(x)
    return select(x == 0, point(1), scale_outward(total.enclosure(), k) & span(1, inf))


define(
    "cosh",
    partials=lambda z, x: (apply("sinh", x),),
    scalar=lambda x: increasing(_cosh_at, *magnitudes_of(x)),
    forward=lambda x: rising(_cosh_on_lanes, Span(x.mig(), x.mag())),
    backward=lambda z, x: (with_magnitude(x, image("acosh")(z)),),
    ulps=1,
    ufuncs=["cosh"],
    on_floats=math.cosh,
    at_infinity="not finite",
)


@public
def cosh(x: Any) -> Any:
    """The hyperbolic cosine."""
    return apply("cosh", x)


def _tanh_at(x: float) -> Ends:
    if abs(x) < SMALL:
        return just_beside(x, -x)  # x − x³/3
    if abs(x) > 20.0:  # 1 − tanh 20 < 2 e**-40 < 2**-56
        return just_beside(math.copysign(1.0, x), -x)
    return evaluate("mpf_tanh", x)


@subroutine
def _tanh_on_lanes(x: Lanes) -> Span:
    difference, total, _ = _sinh_and_cosh(x)
    return select(x < CUBE_IS_NEGLIGIBLE, just_below(x), (difference / total).enclosure() & span(0, 1))


define(
    "tanh",
    partials=lambda z, x: (1 / apply("cosh", x) ** 2,),
    scalar=lambda x: increasing(_tanh_at, *x),
    forward=lambda x: _rising_odd(_tanh_on_lanes, x),
    backward=lambda z, x: (x & image("atanh")(z),),
    ulps=1,
    ufuncs=["tanh"],
    on_floats=math.tanh,
)


@public
def tanh(x: Any) -> Any:
    """The hyperbolic tangent."""
    return apply("tanh", x)


def _asinh_at(x: float) -> Ends:
    if abs(x) < SMALL:
        return just_beside(x, -x)  # x − x³/6
    return _unbounded(x) if isinf(x) else evaluate("mpf_asinh", x)


@subroutine
def _asinh_on_lanes(x: Lanes) -> Span:
    value = _log_of_sum_with_root(x, exactly(x) * exactly(x) + exactly(1))
    return select(x < CUBE_IS_NEGLIGIBLE, just_below(x), value)


@subroutine
def _log_of_sum_with_root(x: Lanes, radicand: Estimate) -> Span:
    """log(x + √radicand), where the radicand is x² ± 1."""
    far = x > 2.0**100  # there the value is within 1/x² of log x + log 2, and x² may overflow
    logarithm = log_estimate(select(far, exactly(x), exactly(x) + radicand.sqrt()))
    value = select(far, (logarithm + constant(constants.log_of(2))).widened(2.0**-200), logarithm)
    return select(x == inf, span(LARGEST, inf), value.enclosure())


define(
    "asinh",
    partials=lambda z, x: (1 / apply("sqrt", x**2 + 1),),
    scalar=lambda x: increasing(_asinh_at, *x),
    forward=lambda x: _rising_odd(_asinh_on_lanes, x),
    backward=lambda z, x: (x & image("sinh")(z),),
    ulps=1,
    ufuncs=["arcsinh"],
    on_floats=math.asinh,
    at_infinity="not finite",
)


@public
def asinh(x: Any) -> Any:
    """The inverse hyperbolic sine."""
    return apply("asinh", x)


def _acosh_at(x: float) -> Ends:
    if x == 1.0:
        return ZERO
    return OVERFLOW if x == inf else evaluate("mpf_acosh", x)


@subroutine
def _acosh_on_lanes(x: Lanes) -> Span:
    return select(x == 1, point(0), _log_of_sum_with_root(x, exact_sum(x, -1.0) * exact_sum(x, 1.0)))


define(
    "acosh",
    partials=lambda z, x: (1 / apply("sqrt", x**2 - 1),),
    domain=((">=", 1),),
    scalar=lambda x: EMPTY if x[1] < 1.0 else increasing(_acosh_at, max(x[0], 1.0), x[1]),
    forward=lambda x: select(x.hi < 1, empty(), rising(_acosh_on_lanes, Span(greater(x.lo, 1.0), x.hi))),
    backward=lambda z, x: (empty_if(z.hi < 0, x & image("cosh")(z & span(0, inf))),),
    ulps=1,
    ufuncs=["arccosh"],
    on_floats=math.acosh,
    at_infinity="not finite",
)


@public
def acosh(x: Any) -> Any:
    """The inverse hyperbolic cosine, for x ≥ 1."""
    return apply("acosh", x)


def _atanh_at(x: float) -> Ends:
    if abs(x) < SMALL:
        return just_beside(x, x)  # x + x³/3
    return _unbounded(x) if abs(x) >= 1.0 else evaluate("mpf_atanh", x)


@subroutine
def _atanh_on_lanes(x: Lanes) -> Span:
    twice = log_estimate(exact_sum(1.0, x) / exact_sum(1.0, -x)).enclosure()
    value = select(x >= 1, span(LARGEST, inf), Span(twice.lo * 0.5, twice.hi * 0.5))  # halving is exact here
    return select(x < CUBE_IS_NEGLIGIBLE, just_above(x), value)


define(
    "atanh",
    partials=lambda z, x: (1 / (1 - x**2),),
    domain=((">", -1), ("<", 1)),
    scalar=lambda x: EMPTY if x[1] <= -1.0 or x[0] >= 1.0 else increasing(_atanh_at, *x),
    forward=lambda x: select((x.hi <= -1) | (x.lo >= 1), empty(), _rising_odd(_atanh_on_lanes, x)),
    backward=lambda z, x: (without(without(x & image("tanh")(z), -1), 1),),
    ulps=1,
    ufuncs=["arctanh"],
    on_floats=math.atanh,
    at_infinity="nan",
)


@public
def atanh(x: Any) -> Any:
    """The inverse hyperbolic tangent, for −1 < x < 1."""
    return apply("atanh", x)
