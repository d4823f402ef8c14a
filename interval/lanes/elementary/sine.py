"""The sine and the cosine at a point."""

from __future__ import annotations

from math import factorial

from interval.lanes.elementary.estimate import Estimate, U, padded, polynomial
from interval.lanes.elementary.exact import ordered_two_sum, two_product, whole_bits
from interval.lanes.elementary.reduction import reduce_angle
from interval.lanes.vectors import Lanes, fma, select, subroutine


@subroutine
def sine_estimate(x: Lanes, right_angles: Lanes) -> tuple[Estimate, Lanes]:
    """The sine of the finite angle x + right_angles·π/2, and ⌊angle/(π/2)⌋ up to a multiple of 4."""
    r, k = reduce_angle(x)
    k += right_angles
    bits = whole_bits(k)
    value = select((bits & 1).nonzero(), _cosine(r), _sine(r))
    return select((bits & 2).nonzero(), -value, value), select(r.head < 0, k - 1, k)


def _sine(angle: Estimate) -> Estimate:
    """r + r³·P(r²) + r_tail·cos r for |r| ≤ 0.7855. Errors, in units of u·|r|³:

    1.034  the cubic term, at most |r|³/6, times 2u for r³, 3.2u for P and u for the last rounding
    0.026  1 − r²/2 in place of cos r, beside r_tail
    0.002  the series from r¹⁹/19! on

    The roundings of r_tail's term lose less than 4u²·|r|, and the slope is at most 1.
    """
    r, r_tail, inherited = angle
    square = r * r
    cube = r * square
    tail = fma(cube, polynomial(square, _series(3, 19)), fma(square * -0.5, r_tail, r_tail))
    error = fma(abs(cube), 1.125 * U, fma(abs(r), 4 * U**2, inherited))
    return Estimate(*ordered_two_sum(r, tail), padded(error))


def _cosine(angle: Estimate) -> Estimate:
    """1 − r²/2 + r⁴·P(r²) − r_tail·sin r, with the first two terms exact. Errors, in units of u·r⁴:

    0.300  the quartic term, at most r⁴/24, times 3u for r⁴, 3.2u for P and u for the last rounding
    0.167  r in place of sin r, beside r_tail
    0.048  the series from r¹⁸/18! on

    The roundings of the small terms lose less than 8u², and the slope is at most 1.
    """
    r, r_tail, inherited = angle
    square, square_tail = two_product(r, r)
    fourth = square * square
    head, lost = ordered_two_sum(1.0, square * -0.5)
    tail = fma(fourth, polynomial(square, _series(4, 18)), fma(-r, r_tail, fma(square_tail, -0.5, lost)))
    return Estimate(*ordered_two_sum(head, tail), padded(fma(fourth, 0.625 * U, inherited + 8 * U**2)))


def _series(first: int, omitted: int) -> list[float]:
    """The Taylor coefficients of sin or cos, for every other power from `first`."""
    return [(-1) ** (n // 2) / factorial(n) for n in range(first, omitted, 2)]
