"""Roots of any real degree at a point."""

from __future__ import annotations

from math import inf

from interval.kernels.elementary.estimate import exactly
from interval.kernels.elementary.exact import clamp
from interval.kernels.elementary.exp import exp_enclosure
from interval.kernels.elementary.log import log_estimate
from interval.kernels.elementary.power import power_enclosure
from interval.kernels.lanes import Lanes, copysign, if_any, select, subroutine
from interval.kernels.rounding import LARGEST
from interval.kernels.span import Span, point, span

_LEADING_BITS = -(1 << 26)  # keeps 27 significant bits: the square of a longer number is no float


@subroutine
def root_enclosure(power: Lanes, degree: Lanes) -> Span:
    """power^(1/degree) for power ≥ 0 and degree ≠ 0, and its limit where the power is 0 or infinite."""
    grows = ~((power > 1) ^ (degree > 0))
    finite = (power > 0) & (power < inf)
    is_one = (power == 1) | (finite & (abs(degree) == inf))
    root = select(is_one, point(1), select(grows, span(LARGEST, inf), point(0)))
    root = if_any(finite & ~is_one, lambda: _ordinary_root(power, degree), root)
    return select(finite & (degree == 1), point(power), root & select(grows, span(1, inf), span(0, 1)))


def _ordinary_root(power: Lanes, degree: Lanes) -> Span:
    # 2⁻⁵³ ≤ |log power| < 745. So beyond the clamps the root stays out of range, or between 1 and the
    # float beside it, and one enclosure serves all.
    divisor = copysign(clamp(abs(degree), 2.0**-70, 2.0**70), degree)
    root = exp_enclosure(log_estimate(exactly(power)) / exactly(divisor))
    short = (root.hi.as_bits() & _LEADING_BITS).as_floats()

    def exact_if_short() -> Span:
        raised = power_enclosure(short, degree)
        return select((raised.lo == power) & (raised.hi == power), point(short), root)

    return if_any((short >= root.lo) & (short > 0) & (short < inf), exact_if_short, root)
