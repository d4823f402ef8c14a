"""b − Ax for float data, as if in twice the precision: it is what limits the accuracy of a verified solve."""

from __future__ import annotations

from math import inf

import numpy as np

from interval.kernels.compiler.bridge import broadcast, load, rule, store
from interval.kernels.compiler.kernel import Kernel
from interval.lanes.elementary.exact import two_product, two_sum
from interval.lanes.span import Span, entire, point, span
from interval.lanes.vectors import WIDTH, Lanes, select
from interval.numbers.rounding import SMALLEST
from interval.numbers.shapes import Cube, Matrix


@rule
def _subtract_product(total: Lanes, errors: Span, a: Lanes, x: Lanes) -> tuple[Lanes, Span]:
    """The exact running sum stays in total + errors."""
    product, product_error = two_product(-a, x)
    total, sum_error = two_sum(total, product)
    # A product's error is exact unless it underflows, and then it is off by half the least float at most.
    lost = select((abs(product) < 2.0**-960) & (a != 0) & (x != 0), SMALLEST, 0.0)
    return total, errors + (point(product_error) + point(sum_error) + span(-lost, lost))


@rule
def _enclosure(total: Lanes, errors: Span) -> Span:
    # An overflow anywhere leaves an infinity or NaN in one of these.
    return select((abs(total) < inf) & (abs(errors.lo) < inf) & (abs(errors.hi) < inf), point(total) + errors, entire())


@Kernel
def residuals(a: Matrix, x: Matrix, b: Matrix) -> Cube:
    """The lower and the upper ends of b − x·a: every matrix is given transposed."""
    ends = np.empty((2, len(b), b.shape[1]))
    for column in range(0, b.shape[1], WIDTH):
        for row in range(len(b)):
            total, errors = load(b, row, column), (broadcast(0.0), broadcast(0.0))
            for k in range(len(a)):
                total, errors = _subtract_product(total, errors, load(a, k, column), broadcast(x[row, k]))
            lo, hi = _enclosure(total, errors)
            store(ends, row, column, lo)
            store(ends, len(b) + row, column, hi)
    return ends
