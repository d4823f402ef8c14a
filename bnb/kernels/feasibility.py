"""Tests of boxes against the domain and the constraints. Values are the objective's, then the constraints'."""

from __future__ import annotations

from math import inf

import numpy as np

from interval.kernels.compiler.kernel import Kernel
from interval.kernels.rounding import LARGEST
from interval.kernels.shapes import Bools, Floats, IntMatrix, Matrix
from interval.operations import UNDEFINED


@Kernel
def into_domain(
    points: Matrix, lo: Floats, inner_lo: Floats, inner_hi: Floats, hi: Floats, integer: Bools
) -> tuple[Matrix, Matrix]:
    """For any points, NaN included, boxes nearby that hold a point of the true domain.

    They are points themselves, but for a variable whose range holds no float: that keeps its whole range.
    """
    lows, highs = np.empty(points.shape), np.empty(points.shape)
    for i in range(len(points)):
        least, most = max(inner_lo[i], -LARGEST), min(inner_hi[i], LARGEST)
        for column in range(points.shape[1]):
            x = np.rint(points[i, column]) if integer[i] else points[i, column]
            x = min(x, most) if x > least else least
            lows[i, column] = x + 0.0 if least <= most else lo[i]
            highs[i, column] = x + 0.0 if least <= most else hi[i]
    return lows, highs


@Kernel
def best_feasible(
    lo: Matrix, hi: Matrix, troubles: IntMatrix, allowed_lo: Floats, allowed_hi: Floats
) -> tuple[int, int]:
    """The boxes whose objective has the least upper end, or −1: of those feasible throughout, and those nearly so."""
    best, least, near, nearly_least = -1, inf, -1, inf
    for column in range(lo.shape[1]):
        if (hi[0, column] < least or best < 0) and not troubles[0, column] & UNDEFINED:
            is_inside = True
            for k in range(len(allowed_lo)):
                a, b = lo[k + 1, column], hi[k + 1, column]
                slack = 1e-9 + 1e3 * (b - a)
                if troubles[k + 1, column] & UNDEFINED or a > allowed_hi[k] + slack or b < allowed_lo[k] - slack:
                    break
                is_inside &= allowed_lo[k] <= a and b <= allowed_hi[k]
            else:
                if is_inside:
                    best, least = column, hi[0, column]
                elif hi[0, column] < nearly_least:
                    near, nearly_least = column, hi[0, column]
    return best, near
