"""The inverse trigonometric functions, each as the angle of a point of the plane."""

from __future__ import annotations

from math import inf

from interval.kernels.elementary import constants
from interval.kernels.elementary.atan import angle_estimate
from interval.kernels.elementary.estimate import Estimate, exact_sum, exactly
from interval.kernels.elementary.exact import scale, split_exponent
from interval.kernels.forward.shapes import CUBE_IS_NEGLIGIBLE, just_above, just_below, odd, rising
from interval.kernels.lanes import Lanes, Mask, copysign, greater, if_any, select, subroutine
from interval.kernels.rounding import div_down, div_up, next_up
from interval.kernels.span import Span, empty, point, span


def asin(x: Span) -> Span:
    x &= span(-1, 1)
    return select(x.is_empty(), empty(), rising(lambda end: odd(_asin_at, end), x))


def acos(x: Span) -> Span:
    x &= span(-1, 1)
    return select(x.is_empty(), empty(), Span(_acos_at(x.hi).lo, _acos_at(x.lo).hi))


def atan(x: Span) -> Span:
    return rising(lambda end: _angle_at(end, Lanes.of(1)), x)


def atan2(y: Span, x: Span) -> Span:
    """The angles, in (−π, π], of the points of the box other than the origin."""
    # Off the cut the extremes lie at corners: the angle falls with x where y ≥ 0, and with y where x < 0.
    # One coordinate of each corner chosen so is finite.
    first_x, last_x = select(y.lo >= 0, x.hi, x.lo), select(y.hi >= 0, x.lo, x.hi)
    first = select(first_x < 0, y.hi, y.lo), first_x
    last = select(last_x < 0, y.lo, y.hi), last_x
    # A corner at the origin has no angle, so take that of the edge beside it.
    first = select(_is_origin(*first), select(y.hi > 0, (1.0, 0.0), (0.0, -1.0)), first)
    last = select(_is_origin(*last), select(x.hi > 0, (0.0, 1.0), (-1.0, 0.0)), last)
    angles = Span(_angle_at(*first).lo, _angle_at(*last).hi)

    above_pi = next_up(Lanes.of(2 * constants.half_pi()[0]))  # from the float nearest to π
    across_cut = (x.lo < 0) & (y.lo < 0) & (y.hi >= 0)
    angles = select(across_cut, Span(-above_pi, above_pi), angles)
    return select(_is_origin(y.mag(), x.mag()), empty(), angles)


def _is_origin(y: Lanes, x: Lanes) -> Mask:
    return (y == 0) & (x == 0)


@subroutine
def _angle_at(y: Lanes, x: Lanes) -> Span:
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


@subroutine
def _asin_at(x: Lanes) -> Span:
    angle = angle_estimate(exactly(x), _other_leg(x))
    return select(x < CUBE_IS_NEGLIGIBLE, just_above(x), angle.enclosure())


@subroutine
def _acos_at(x: Lanes) -> Span:
    return select(x == 1, point(0), angle_estimate(_other_leg(x), exactly(x)).enclosure())


@subroutine
def _other_leg(x: Lanes) -> Estimate:
    """√(1 − x²), from factors that do not cancel."""
    return select(abs(x) == 1, exactly(0), (exact_sum(1.0, -x) * exact_sum(1.0, x)).sqrt())
