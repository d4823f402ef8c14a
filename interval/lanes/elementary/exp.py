"""The exponential function at a point."""

from __future__ import annotations

from math import factorial

from interval.lanes.elementary import constants
from interval.lanes.elementary.estimate import Estimate, U, exactly, padded, polynomial
from interval.lanes.elementary.exact import ordered_two_sum, scale_outward, two_product, two_sum
from interval.lanes.span import Span
from interval.lanes.vectors import Lanes, copysign, fma, rint, select, subroutine

SATURATED = 800.0  # e to this power is far above the largest float, and its inverse far below the smallest


def exp_enclosure(x: Estimate) -> Span:
    """eˣ, for x of any size with an error below 2⁻⁴⁰·max(1, |x|)."""
    excess, k = exp_parts(select(abs(x.head) > SATURATED, exactly(copysign(SATURATED, x.head)), x))
    head, lost = ordered_two_sum(1.0, excess.head)
    # The tail is below 2u, so rounding it loses less than 2u². An enclosure needs no tighter tail.
    mantissa = Estimate(head, lost + excess.tail, excess.error).widened(2 * U**2)
    return scale_outward(mantissa.enclosure(), k)


@subroutine
def exp_parts(x: Estimate) -> tuple[Estimate, Lanes]:
    """E and whole k with eˣ = (1 + E)·2ᵏ and −0.3 < E < 0.42, for |x| ≤ 800 with an error below 0.01."""
    ln2 = constants.log_of(2)
    k = rint(x.head * (1 / ln2[0]))
    # Exact: if k ≠ 0 then |x| > 1/4, so the result is a multiple of 2⁻⁵⁴, and it is below 1/2.
    coarse = fma(k, -ln2[0], x.head)
    fine = fma(k, -ln2[1], x.tail)
    shift = fma(abs(fine), U, fma(abs(k), U**2, x.error))  # the two parts miss log 2 by less than u²
    r, r_tail = two_sum(coarse, fine)

    # With |r| ≤ 0.3466, E = r + r²/2 + r³·P(r) + r_tail·eʳ. The first two terms are kept exactly.
    square, square_tail = two_product(r, r)
    head, lost = ordered_two_sum(r, square * 0.5)
    small = lost + fma(square_tail, 0.5, fma(r_tail, head, r_tail))
    tail = fma(r * square, polynomial(r, [1 / factorial(n) for n in range(3, 15)]), small)
    # Errors, in units of u·|r|:
    #   0.132  the cubic term, at most 0.022·|r|, times 2u for r³, 3u for P and u for the last rounding
    #   0.008  1 + head in place of eʳ, beside r_tail
    #   0.003  the series from r¹⁵/15! on
    # Their sum is below 3/16. A shift of r counts eʳ < 1.5 times.
    error = fma(abs(r), 3 / 16 * U, shift * 1.5)
    return Estimate(*ordered_two_sum(head, tail), padded(error)), k
