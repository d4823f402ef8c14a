"""The ends of a row's coefficients and of its value, rounded outward. What is exact stays exact."""

from __future__ import annotations

from bnb.plugins.cutting.rows import ROUNDING, UNDERFLOW, Rows
from interval.kernels.compiler.bridge import bits_of
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Matrix

_HUGE = 1e308  # below whatever has overflowed
_FRACTION, _LAST_HALF = 2**52 - 1, 2**27 - 1  # of a float's bits


@helper
def sum_down(a: float, b: float) -> float:
    """TwoSum gives the exact error. A sum that has one is normal, so ROUNDING of it is at least an ulp."""
    total = a + b
    part = total - a
    if (a - (total - part)) + (b - part) >= 0.0:
        return total
    total = min(total, _HUGE)
    return total - ROUNDING * abs(total)


@helper
def product_down(a: float, b: float) -> float:
    """Zero times infinity is zero. Within the normal floats, a power of two or two short factors leave no error."""
    if a == 0.0 or b == 0.0:
        return 0.0
    product, first, second = min(a * b, _HUGE), bits_of(a), bits_of(b)
    is_short = first & _FRACTION == 0 or second & _FRACTION == 0 or (first | second) & _LAST_HALF == 0
    return product if is_short and abs(product) > UNDERFLOW else product - (ROUNDING * abs(product) + UNDERFLOW)


@helper
def coefficient(rows: Rows, entry: int, weight: float) -> tuple[float, float]:
    """The ends of an entry times a weight."""
    value, radius = rows.values[entry], rows.radii[entry]
    if radius == 0.0:
        return product_down(weight, value), -product_down(-weight, value)
    value = value if weight > 0.0 else -value
    return product_down(abs(weight), sum_down(value, -radius)), -product_down(abs(weight), sum_down(-value, -radius))


@helper
def least_product(ends: tuple[float, float], x: float) -> float:
    return product_down(ends[0] if x > 0.0 else ends[1], x)


@helper
def least_term(ends: tuple[float, float], bounds: Matrix, j: int) -> float:
    """Of a coefficient between these ends times column j."""
    if ends[0] >= 0.0 or ends[1] <= 0.0:
        return least_product(ends, bounds[j, int(ends[0] < 0.0)])
    return min(least_product(ends, bounds[j, 0]), least_product(ends, bounds[j, 1]))


@helper
def least_activity(rows: Rows, row: int, sign: float, bounds: Matrix) -> float:
    """Of sign times the row."""
    total = 0.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        total = sum_down(total, least_term(coefficient(rows, entry, sign), bounds, rows.columns[entry]))
    return total
