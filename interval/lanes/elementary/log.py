"""The natural logarithm at a point, precise enough that `pow` can multiply it by a thousand."""

from __future__ import annotations

from interval.lanes.elementary import constants
from interval.lanes.elementary.estimate import Estimate, U, padded, polynomial
from interval.lanes.elementary.exact import ordered_two_sum, scale, split_exponent, two_product, two_sum
from interval.lanes.vectors import Lanes, fma, if_any, subroutine


@subroutine
def log_estimate(x: Estimate) -> Estimate:
    """log x within a relative 2⁻⁶², besides what it inherits. x is finite, and above twice its error."""
    m, k = split_exponent(x.head)
    # m − 1 is exact, as m is within a factor 2 of 1. An error e ≤ x/2 moves log x by at most 2e/x.
    (excess, excess_tail), inherited = if_any(
        (x.tail != 0) | (x.error != 0),
        lambda: (two_sum(m - 1, scale(x.tail, -k)), x.error / x.head * 2),
        ((m - 1, Lanes.of(0)), Lanes.of(0)),
    )
    s, s_tail = _ratio(excess, excess_tail)
    half, half_tail = _atanh(s, s_tail)

    # log x = k·log 2 + 2·atanh s, where the first term is 0 or the larger.
    ln2 = constants.log_of(2)
    octaves, octaves_tail = two_product(k, ln2[0])
    head, lost = ordered_two_sum(octaves, half + half)
    tail = fma(half_tail, 2.0, lost + fma(k, ln2[1], octaves_tail))
    # The last rounding adds 0.00018u·|2s| to the 0.00162u·|2s| of `_atanh`, which is below 2⁻⁶²·|2s|.
    # The parts of log 2, and the roundings of terms that grow with k, lose less than 8u²·|k|.
    error = fma(abs(s), 2.0**-61, fma(abs(k), 8 * U**2, inherited))
    return Estimate(*ordered_two_sum(head, tail), padded(error))


def _ratio(f: Lanes, f_tail: Lanes) -> tuple[Lanes, Lanes]:
    """s = f/(2 + f), for which log(1 + f) = 2·atanh s. The tail is below 5u·|s|, the error below 64u²·|s|."""
    divisor, lost = ordered_two_sum(2.0, f)
    inverse = 1 / divisor
    s = f * inverse
    return s, (fma(-s, divisor, f) + fma(-s, lost + f_tail, f_tail)) * inverse


def _atanh(s: Lanes, s_tail: Lanes) -> tuple[Lanes, Lanes]:
    """s + s³/3 + s⁵·P(s²) + s_tail/(1 − s²) for |s| ≤ 0.1716, as a head and a tail below 0.00018·|s|.

    The first two terms are kept to within a few u². The other errors, in units of u·|s|:
      0.00146  the quintic term, at most 0.000178·|s|, times 4u for s⁵, 3.2u for P and u for the last rounding
      0.00014  1 + s² + s⁴ in place of 1/(1 − s²), beside s_tail
      0.00001  the series from s²⁷/27 on
    """
    third = constants.one_third()
    square, square_tail = two_product(s, s)
    cube, cube_tail = two_product(s, square)
    cubic, cubic_tail = two_product(cube, third[0])
    cubic_tail = fma(fma(s, square_tail, cube_tail), third[0], fma(cube, third[1], cubic_tail))
    head, lost = ordered_two_sum(s, cubic)
    small = lost + cubic_tail + fma(s_tail, fma(square, square, square), s_tail)
    return head, fma(cube * square, polynomial(square, [1 / n for n in range(5, 27, 2)]), small)
