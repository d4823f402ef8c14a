"""The inverse trigonometric functions (IEEE 1788, table 9.1), each as the angle of a point of the plane.

Their values at floats are irrational, apart from those at 0 and acos(1). A backward rule clips z to the range, and
maps it back.
"""

from __future__ import annotations

import math
from math import inf, isinf, nan, nextafter, pi
from typing import Any

from interval.lanes.elementary import constants
from interval.lanes.elementary.atan import angle_estimate
from interval.lanes.elementary.estimate import Estimate, exact_sum, exactly
from interval.lanes.elementary.exact import scale, split_exponent
from interval.lanes.monotone import CUBE_IS_NEGLIGIBLE, just_above, just_below, odd, rising
from interval.lanes.rounding import div_down, div_up, next_up
from interval.lanes.span import Span, empty, empty_if, is_only, point, span, without
from interval.lanes.vectors import Lanes, Mask, copysign, greater, if_any, select, subroutine
from interval.numbers.operand import apply
from interval.numbers.precise import (
    SMALL,
    ZERO,
    decide,
    decreasing,
    evaluate,
    hull,
    increasing,
    just_beside,
    libmp,
    raw,
)
from interval.numbers.rounding import EMPTY, LARGEST, Ends, negated
from interval.numbers.scalar import PI
from interval.numbers.table import JUMP, UNDEFINED
from interval.operations.arithmetic import div_backward
from interval.operations.definition import define, holds, image, public
from interval.operations.piecewise import abs_forward

# The floats around k right angles. The float `pi` is below π.
_RIGHT_ANGLES = {
    -2: (-nextafter(pi, inf), -pi),
    -1: (-nextafter(pi / 2, inf), -pi / 2),
    0: (0.0, 0.0),
    1: (pi / 2, nextafter(pi / 2, inf)),
    2: (pi, nextafter(pi, inf)),
}
_HALF_PI: Ends = (PI[0] / 2, PI[1] / 2)


def _asin_scalar(x: Ends) -> Ends:
    lo, hi = max(x[0], -1.0), min(x[1], 1.0)
    return increasing(_asin_at, lo, hi) if lo <= hi else EMPTY


def _asin_at(x: float) -> Ends:
    return just_beside(x, x) if abs(x) < SMALL else evaluate("mpf_asin", x)  # x + x³/6


def _asin_forward(x: Span) -> Span:
    x &= span(-1, 1)
    return select(x.is_empty(), empty(), rising(lambda end: odd(_asin_on_lanes, end), x))


@subroutine
def _asin_on_lanes(x: Lanes) -> Span:
    angle = angle_estimate(exactly(x), _other_leg(x))
    return select(x < CUBE_IS_NEGLIGIBLE, just_above(x), angle.enclosure())


@subroutine
def _other_leg(x: Lanes) -> Estimate:
    """√(1 − x²), from factors that do not cancel."""
    return select(abs(x) == 1, exactly(0), (exact_sum(1.0, -x) * exact_sum(1.0, x)).sqrt())


def _asin_backward(z: Span, x: Span) -> tuple[Span]:
    angles = z & span(_RIGHT_ANGLES[-1][0], _RIGHT_ANGLES[1][1])
    return (empty_if(z.mig() > pi / 2, x & image("sin")(angles)),)


define(
    "asin",
    partials=lambda z, x: (1 / apply("sqrt", 1 - x**2),),
    domain=((">=", -1), ("<=", 1)),
    scalar=_asin_scalar,
    forward=_asin_forward,
    backward=_asin_backward,
    ulps=1,
    ufuncs=["arcsin"],
    on_floats=math.asin,
    at_infinity="nan",
)


@public
def asin(x: Any) -> Any:
    """The inverse sine, for −1 ≤ x ≤ 1."""
    return apply("asin", x)


def _acos_scalar(x: Ends) -> Ends:
    lo, hi = max(x[0], -1.0), min(x[1], 1.0)
    return decreasing(_acos_at, lo, hi) if lo <= hi else EMPTY


def _acos_at(x: float) -> Ends:
    return ZERO if x == 1.0 else evaluate("mpf_acos", x)


def _acos_forward(x: Span) -> Span:
    x &= span(-1, 1)
    return select(x.is_empty(), empty(), Span(_acos_on_lanes(x.hi).lo, _acos_on_lanes(x.lo).hi))


@subroutine
def _acos_on_lanes(x: Lanes) -> Span:
    return select(x == 1, point(0), angle_estimate(_other_leg(x), exactly(x)).enclosure())


def _acos_backward(z: Span, x: Span) -> tuple[Span]:
    angles = z & span(0, _RIGHT_ANGLES[2][1])
    return (empty_if((z.hi < 0) | (z.lo > pi), x & image("cos")(angles)),)


define(
    "acos",
    partials=lambda z, x: (-1 / apply("sqrt", 1 - x**2),),
    domain=((">=", -1), ("<=", 1)),
    scalar=_acos_scalar,
    forward=_acos_forward,
    backward=_acos_backward,
    ulps=1,
    ufuncs=["arccos"],
    on_floats=math.acos,
    at_infinity="nan",
)


@public
def acos(x: Any) -> Any:
    """The inverse cosine, for −1 ≤ x ≤ 1."""
    return apply("acos", x)


def _atan_at(x: float) -> Ends:
    return just_beside(x, -x) if abs(x) < SMALL else _angle_at(x, 1.0)  # x − x³/3


def _angle_at(y: float, x: float) -> Ends:
    if y < 0.0:
        return negated(_angle_at(-y, x))
    if y == 0.0 or isinf(x):
        return ZERO if x > 0.0 else PI
    if x == 0.0 or y == inf:
        return _HALF_PI
    return decide(lambda bits: libmp().mpf_atan2(raw(y), raw(x), bits, "n"))


@subroutine
def _angle_on_lanes(y: Lanes, x: Lanes) -> Span:
    """The angle of a point other than the origin, with at most one coordinate infinite."""
    height = abs(y)
    size = greater(height, abs(x))
    _, octaves = split_exponent(size)
    on_axis = select(height == inf, (1.0, 0.0), (Lanes.of(0), copysign(1.0, x)))
    rise, run = select(size == inf, on_axis, (scale(height, -octaves), scale(x, -octaves)))
    # Should the smaller coordinate underflow, the angle moves by less than the padding of any estimate.
    angle = angle_estimate(exactly(rise), exactly(run)).enclosure()

    def nearly_slope() -> Span:
        least = just_below(div_down(height, x)).lo
        return Span(least, div_up(height, x))

    angle = if_any(rise < run * CUBE_IS_NEGLIGIBLE, nearly_slope, angle)
    return select(y < 0, -angle, angle)


def _atan_backward(z: Span, x: Span) -> tuple[Span]:
    slopes = image("tan")(z & span(-pi / 2, pi / 2))
    slopes = Span(select(z.lo < -pi / 2, -inf, slopes.lo), select(z.hi > pi / 2, inf, slopes.hi))
    return (empty_if(z.mig() > pi / 2, x & slopes),)


define(
    "atan",
    partials=lambda z, x: (1 / (1 + x**2),),
    scalar=lambda x: increasing(_atan_at, *x),
    forward=lambda x: rising(lambda end: _angle_on_lanes(end, Lanes.of(1)), x),
    backward=_atan_backward,
    ulps=1,
    ufuncs=["arctan"],
    on_floats=math.atan,
)


@public
def atan(x: Any) -> Any:
    """The inverse tangent."""
    return apply("atan", x)


def _angle_partials(z: Any, y: Any, x: Any) -> tuple[Any, Any]:
    square = x**2 + y**2
    return x / square, -y / square


def _atan2_scalar(y: Ends, x: Ends) -> Ends:
    """The angles, in (−π, π], of the points of the box other than the origin."""
    if x[0] < 0.0 and y[0] < 0.0 <= y[1]:
        return -PI[1], PI[1]
    # Off the cut, the extremes lie at corners. One at the origin, or infinite both ways, has no angle of
    # its own, and the angles near it lie between those of its two neighbours.
    corners = [(b, a) for b in set(y) for a in set(x) if (a or b) and not (isinf(a) and isinf(b))]
    return hull([_angle_at(*corner) for corner in corners])


def _atan2_forward(y: Span, x: Span) -> Span:
    """The angles, in (−π, π], of the points of the box other than the origin."""
    # Off the cut the extremes lie at corners: the angle falls with x where y ≥ 0, and with y where x < 0.
    # One coordinate of each corner chosen so is finite.
    first_x, last_x = select(y.lo >= 0, x.hi, x.lo), select(y.hi >= 0, x.lo, x.hi)
    first = select(first_x < 0, y.hi, y.lo), first_x
    last = select(last_x < 0, y.lo, y.hi), last_x
    # A corner at the origin has no angle, so take that of the edge beside it.
    first = select(_is_origin(*first), select(y.hi > 0, (1.0, 0.0), (0.0, -1.0)), first)
    last = select(_is_origin(*last), select(x.hi > 0, (0.0, 1.0), (-1.0, 0.0)), last)
    angles = Span(_angle_on_lanes(*first).lo, _angle_on_lanes(*last).hi)

    above_pi = next_up(Lanes.of(2 * constants.half_pi()[0]))  # from the float nearest to π
    across_cut = (x.lo < 0) & (y.lo < 0) & (y.hi >= 0)
    angles = select(across_cut, Span(-above_pi, above_pi), angles)
    return select(_is_origin(y.mag(), x.mag()), empty(), angles)


def _is_origin(y: Lanes, x: Lanes) -> Mask:
    return (y == 0) & (x == 0)


def _atan2_backward(z: Span, y: Span, x: Span) -> tuple[Span, Span]:
    """The hull of the solutions in each quadrant, where they have |y/x| = |tan z|, and on the y axis."""
    # An end's slope is used only if the end lies inside a quadrant.
    at_lo, at_hi = (abs_forward(image("tan")(point(end))) for end in z & span(-4, 4))
    heights, widths = empty(), empty()
    for quadrant in (-2, -1, 0, 1):
        (_, after_start), (before_end, _) = _RIGHT_ANGLES[quadrant], _RIGHT_ANGLES[quadrant + 1]
        flat, steep = point(0), span(LARGEST, inf)
        at_start, at_end = (steep, flat) if quadrant % 2 else (flat, steep)
        slopes = select(z.lo >= after_start, at_lo, at_start) | select(z.hi <= before_end, at_hi, at_end)
        below, leftward = quadrant < 0, quadrant in (-2, 1)
        rise, run = _with_slopes(slopes, -y if below else y, -x if leftward else x)
        missed = (z.hi < after_start) | (z.lo > before_end) | rise.is_empty() | run.is_empty()
        if below:  # the x axis belongs to the upper quadrants: its left half has the angle π, never −π
            missed |= is_only(rise, 0)
        heights |= empty_if(missed, -rise if below else rise)
        widths |= empty_if(missed, -run if leftward else run)
    for right_angles, half_axis in ((-1, span(-inf, 0)), (1, span(0, inf))):
        before, after = _RIGHT_ANGLES[right_angles]
        on_axis = without(y & half_axis, 0)
        missed = (z.lo > before) | (z.hi < after) | ~x.holds(0) | on_axis.is_empty()
        heights |= empty_if(missed, on_axis)
        widths |= empty_if(missed, point(0))
    return heights, widths


@subroutine
def _with_slopes(slopes: Span, y: Span, x: Span) -> tuple[Span, Span]:
    """The hull of the points with y ≥ 0 and x > 0 whose y/x is one of `slopes`."""
    y, x = y & span(0, inf), x & span(0, inf)
    return select(y.is_empty() | x.is_empty(), (empty(), empty()), div_backward(slopes, y, x))


define(
    "atan2",
    arity=2,
    partials=_angle_partials,
    troubles={
        UNDEFINED: lambda z, y, x: holds(y, 0) & holds(x, 0),
        JUMP: lambda z, y, x: holds(y, 0) & (x.lo < 0),
    },
    has_inner_poles=True,
    scalar=_atan2_scalar,
    forward=_atan2_forward,
    backward=_atan2_backward,
    ulps=1,
    ufuncs=["arctan2"],
    on_floats=lambda y, x: math.atan2(y + 0.0, x) if x or y else nan,  # −0.0 is 0, and so not below the cut
)


@public
def atan2(y: Any, x: Any) -> Any:
    """The angle in (−π, π] of the point (x, y), which must not be the origin."""
    return apply("atan2", y, x)
