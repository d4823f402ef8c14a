"""The inverse trigonometric functions: z is clipped to the range, and mapped back."""

from __future__ import annotations

from math import inf, nextafter, pi

from interval.kernels.backward import images
from interval.kernels.backward.arithmetic import div
from interval.kernels.backward.pieces import empty_if, is_only, without
from interval.kernels.forward.piecewise import absolute
from interval.kernels.lanes import select, subroutine
from interval.kernels.rounding import LARGEST
from interval.kernels.span import Span, empty, point, span

# The floats around k right angles. The float `pi` is below π.
_RIGHT_ANGLES = {
    -2: (-nextafter(pi, inf), -pi),
    -1: (-nextafter(pi / 2, inf), -pi / 2),
    0: (0.0, 0.0),
    1: (pi / 2, nextafter(pi / 2, inf)),
    2: (pi, nextafter(pi, inf)),
}


def asin(z: Span, x: Span) -> tuple[Span]:
    angles = z & span(_RIGHT_ANGLES[-1][0], _RIGHT_ANGLES[1][1])
    return (empty_if(z.mig() > pi / 2, x & images.sin(angles)),)


def acos(z: Span, x: Span) -> tuple[Span]:
    angles = z & span(0, _RIGHT_ANGLES[2][1])
    return (empty_if((z.hi < 0) | (z.lo > pi), x & images.cos(angles)),)


def atan(z: Span, x: Span) -> tuple[Span]:
    slopes = images.tan(z & span(-pi / 2, pi / 2))
    slopes = Span(select(z.lo < -pi / 2, -inf, slopes.lo), select(z.hi > pi / 2, inf, slopes.hi))
    return (empty_if(z.mig() > pi / 2, x & slopes),)


def atan2(z: Span, y: Span, x: Span) -> tuple[Span, Span]:
    """The hull of the solutions in each quadrant, where they have |y/x| = |tan z|, and on the y axis."""
    # An end's slope is used only if the end lies inside a quadrant.
    at_lo, at_hi = (absolute(images.tan(point(end))) for end in z & span(-4, 4))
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
    return select(y.is_empty() | x.is_empty(), (empty(), empty()), div(slopes, y, x))
