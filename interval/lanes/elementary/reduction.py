"""An angle as a whole number of right angles and a remainder.

No float but 0 is within 2⁻⁶¹ of a multiple of π/2, which the tests prove by continued fractions. The errors
here are far smaller, so the remainder has the right sign and is accurate in the relative sense.
"""

from __future__ import annotations

from interval.lanes.elementary import constants
from interval.lanes.elementary.estimate import Estimate, U, constant, exact_sum, exactly
from interval.lanes.elementary.exact import power_of_two, split_exponent, two_product, two_sum, whole_bits
from interval.lanes.vectors import Lanes, floor, fma, if_any, lookup, rint, subroutine

_HUGE = 2.0**32
_ROW_EXPONENTS = range(-32, 992, 16)


def reduce_angle(x: Lanes) -> tuple[Estimate, Lanes]:
    """r and whole k with x = k·π/2 + r modulo 2π and |r| ≤ 0.7855, for finite x."""
    return if_any(abs(x) > _HUGE, lambda: _reduce_huge(x), _reduce_moderate(x))


def _reduce_moderate(x: Lanes) -> tuple[Estimate, Lanes]:
    first, second, third = constants.half_pi(3)
    k = rint(x * (1 / first))  # the product is within 2⁻²⁰ of x/(π/2)
    # Exact: if k ≠ 0 then |x| > 1/2, so the result is a multiple of 2⁻⁵³, and it is below 1.
    coarse = fma(k, -first, x)
    fine, fine_tail = two_product(k, -second)
    head, lost = two_sum(coarse, fine)
    tail = lost + fma(k, -third, fine_tail)
    # |second| < u and |third| < u²/8, and the three parts miss π/2 by less than u³/8. So the two roundings
    # in the tail and that miss come to u²·|head| + 2.4u³·|k|.
    return Estimate(*two_sum(head, tail), fma(abs(head), 2 * U**2, abs(k) * (4 * U**3))), k


@subroutine
def _reduce_huge(x: Lanes) -> tuple[Estimate, Lanes]:
    """Payne and Hanek's method: x = M·2ᵉ with M whole, so only 2ᵉ/(π/2) modulo 4 matters."""
    _, octaves = split_exponent(abs(x))
    # x is a multiple of 2^(octaves − 53) and below 2^(octaves + 1/2). So M is whole, and below 2⁶⁹.
    row = floor((octaves - (53 + _ROW_EXPONENTS.start)) / _ROW_EXPONENTS.step)
    whole = x * power_of_two(-fma(row, _ROW_EXPONENTS.step, _ROW_EXPONENTS.start))
    columns = zip(*map(constants.right_angles_in, _ROW_EXPONENTS), strict=True)
    parts = [lookup(f"right_angles.{j}", column, whole_bits(row)) for j, column in enumerate(columns)]

    # Each of the eight terms is cut exactly into a multiple of 4, which is dropped, a multiple of 2⁻⁴⁸ up
    # to 2, a multiple of 2⁻⁹⁶ up to 2⁻⁴⁹, and a rest. The sums of those multiples fit in a float.
    coarse = fine = rest = Lanes.of(0)
    for term in (term for part in parts for term in two_product(whole, part)):
        _, term = _cut(term, 4.0)
        coarse_share, term = _cut(term, 2.0**-48)
        fine_share, term = _cut(term, 2.0**-96)
        coarse, fine, rest = coarse + coarse_share, fine + fine_share, rest + term
    k, coarse = _cut(coarse, 1.0)
    # The table errs by 2⁶⁹·2⁻²¹⁰, and the sum of the rests, below 2⁻⁹⁴, by 7u times that.
    fraction = (exact_sum(coarse, fine) + exactly(rest)).widened(2.0**-140)
    return fraction * constant(constants.half_pi()), k


def _cut(x: Lanes, unit: float) -> tuple[Lanes, Lanes]:
    """The nearest multiple of a power of two, and the rest. Both are exact."""
    multiple = rint(x * (1 / unit)) * unit
    return multiple, x - multiple
