"""Powers and roots at a point: by repeated squaring for a modest whole exponent, else as exp(y·log x)."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from interval.lanes.elementary.estimate import Estimate, exactly
from interval.lanes.elementary.exact import clamp, ordered_two_sum, scale_outward, split_exponent, two_product
from interval.lanes.elementary.exp import exp_enclosure
from interval.lanes.elementary.log import log_estimate
from interval.lanes.rounding import mul_down, mul_up
from interval.lanes.span import Span, point, span
from interval.lanes.vectors import Lanes, Mask, copysign, floor, fma, if_any, select, sqrt, subroutine, while_any
from interval.numbers.rounding import LARGEST

MOST_FACTORS = 1100  # beyond this, no power of a float other than 0 and 1 is a float
_LEADING_BITS = -(1 << 26)  # keeps 27 significant bits: the square of a longer number is no float


class _Product(NamedTuple):
    """A product of j floats as head + tail.

    By induction |tail| ≤ j·u·|head|, and the relative error is at most 3j²u²: joining i and j factors drops
    i·j·u² and rounds off 2(i + j)u², less than the 6i·j·u² by which the bound grows.
    """

    head: Lanes
    tail: Lanes

    def times(self, other: _Product) -> _Product:
        head, lost = two_product(self.head, other.head)
        return _Product(head, fma(self.head, other.tail, fma(self.tail, other.head, lost)))


class _Squaring(NamedTuple):
    power: _Product
    square: _Product
    rounded: Mask  # whether an earlier product had a tail

    def step(self, odd: Mask) -> _Squaring:
        power, square, rounded = self
        rounded |= (power.tail != 0) | (square.tail != 0)
        return _Squaring(select(odd, power.times(square), power), square.times(square), rounded)

    def result(self) -> Estimate:
        head, tail = self.power
        # 3j²u² < 2⁻⁸⁴. If no product had a tail, all were exact.
        error = select(self.rounded | (tail != 0), abs(head) * 2.0**-80, 0.0)
        return Estimate(*ordered_two_sum(head, tail), error)


def repeated_products(bases: tuple[Lanes, ...], count: Lanes) -> list[Estimate]:
    """Each base to the whole power 0 ≤ count ≤ MOST_FACTORS. Valid where `is_in_range` holds."""

    def step(state: tuple[Lanes, tuple[_Squaring, ...]]) -> tuple[Lanes, tuple[_Squaring, ...]]:
        left, squarings = state
        half = floor(left * 0.5)
        odd = half + half != left
        return half, tuple(squaring.step(odd) for squaring in squarings)

    zero, left = Lanes.of(0), floor(count * 0.5)
    odd = left + left != count
    start = tuple(
        _Squaring(_Product(select(odd, base, 1.0), zero), _Product(*two_product(base, base)), Mask.of(False))
        for base in bases
    )
    _, squarings = while_any(lambda state: state[0] >= 1, step, (left, start))
    return [squaring.result() for squaring in squarings]


def is_in_range(power: Estimate) -> Mask:
    """Whether no product on the way underflowed or overflowed: they all lie between 1 and the power."""
    return (abs(power.head) > 2.0**-900) & (abs(power.head) < 2.0**1000)


@subroutine
def power_enclosure(x: Lanes, y: Lanes) -> Span:
    """xʸ for x ≥ 0. It is 1 if x = 1 or y = 0, and otherwise the limit where an argument is 0 or infinite."""
    x, y = if_any((floor(y) != y) & (floor(y + y) == y + y), lambda: _without_half(x, y), (x, y))
    grows, is_one = ~((x > 1) ^ (y > 0)), (x == 1) | (y == 0)
    ordinary = (x > 0) & (x < inf) & ~is_one
    modest = (floor(y) == y) & (abs(y) <= MOST_FACTORS)

    power = select(is_one, point(1), select(grows, span(LARGEST, inf), point(0)))
    power = if_any(ordinary & modest, lambda: _whole_power(x, select(modest, y, 0.0)), power)
    # |log x| ≥ 2⁻⁵³, so the power is far out of range by the time y reaches the clamp.
    exponent = exactly(clamp(y, -(2.0**70), 2.0**70))
    power = if_any(ordinary & ~modest, lambda: exp_enclosure(log_estimate(exactly(x)) * exponent), power)
    return power & select(grows, span(1, inf), span(0, 1))


def _without_half(x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    """√x and 2y if x is a perfect square, so that 4 to the power 1.5 is exactly 8."""
    root = sqrt(x)
    return select((mul_down(root, root) == x) & (mul_up(root, root) == x), (root, y + y), (x, y))


def _whole_power(x: Lanes, n: Lanes) -> Span:
    m, k = split_exponent(x)
    (power,) = repeated_products((m,), abs(n))  # between 2⁻⁵⁵¹ and 2⁵⁵¹

    def invert() -> tuple[Estimate, Lanes]:
        mantissa, octaves = split_exponent(power.head)
        factor = mantissa / power.head  # a power of two
        return exactly(1) / Estimate(mantissa, power.tail * factor, power.error * factor), -octaves

    power, octaves = if_any((n < 0) & (m != 1), invert, (power, Lanes.of(0)))
    return scale_outward(power.enclosure(), fma(k, n, octaves))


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
