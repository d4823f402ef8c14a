"""The arctangent at a point, as the angle of a point of the plane."""

from __future__ import annotations

from interval.lanes.elementary import constants
from interval.lanes.elementary.estimate import Estimate, U, constant, exactly, padded, polynomial
from interval.lanes.elementary.exact import ordered_two_sum
from interval.lanes.vectors import fma, rint, select, subroutine


@subroutine
def angle_estimate(y: Estimate, x: Estimate) -> Estimate:
    """The angle in [0, π] of (x, y), for y ≥ 0 and the larger of y and |x| between 1/2 and 2.

    The signs of the heads only choose between identities that hold on both sides of zero.
    """
    leftward = x.head < 0
    x = select(leftward, -x, x)
    steep = y.head > x.head
    rise, run = select(steep, (x, y), (y, x))
    # Turning the point back by the angle whose tangent is the nearest quarter leaves a slope within 1/8.
    slope = rint(rise.head / run.head * 4) * 0.25
    turn = exactly(0)
    for quarter in (0.25, 0.5, 0.75, 1.0):
        turn = select(slope == quarter, constant(constants.atan_of(quarter)), turn)
    angle = turn + _atan((rise - exactly(slope) * run) / (run + exactly(slope) * rise))

    # With a = atan(rise/run), the four octants hold a, π/2 − a, π/2 + a and π − a.
    right_angles = select(steep, 1.0, select(leftward, 2.0, 0.0))
    return exactly(right_angles) * constant(constants.half_pi()) + select(steep ^ leftward, -angle, angle)


def _atan(slope: Estimate) -> Estimate:
    """s + s³·P(s²) + s_tail/(1 + s²) for |s| ≤ 0.1251. Errors, in units of u·|s|:

    0.033  the cubic term, at most |s|/191, times 2u for s³, 3.2u for P and u for the last rounding
    0.016  1 in place of 1/(1 + s²), beside s_tail
    0.027  the series from s¹⁹/19 on

    The derivative is at most 1.
    """
    s, s_tail, inherited = slope
    square = s * s
    tail = fma(s * square, polynomial(square, [(-1) ** (n // 2) / n for n in range(3, 19, 2)]), s_tail)
    return Estimate(*ordered_two_sum(s, tail), padded(fma(abs(s), 3 / 32 * U, inherited)))
