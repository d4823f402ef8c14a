from __future__ import annotations

from math import inf

import numpy as np

from bnb.kernels.splitting import extent
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.shapes import Ints, Matrix

_FAIRNESS = 1e-4  # of plain width in each score, so that no side is passed over for ever


@Kernel
def relative_smears(
    lo: Matrix, hi: Matrix, slope_lo: Matrix, slope_hi: Matrix, starts: Ints, variables: Ints, weights: Matrix
) -> Matrix:
    """For each side, the sum over functions of its share in Σ width · |slope|, times the function's weight.

    The slopes of function k are the rows from `starts[k]`, and belong to the `variables` of those rows. Where
    one is unbounded, the widths alone share out that function's weight.
    """
    size, count = lo.shape
    widths, scores = np.empty((size, count)), np.zeros((size, count))
    smear_total, width_total = np.empty(count), np.empty(count)
    for i in range(size):
        for column in range(count):
            widths[i, column] = min(extent(lo[i, column], hi[i, column]), 1e300)
    for k in range(len(starts) - 1):
        for column in range(count):
            smear_total[column], width_total[column] = 0.0, 1e-300
        for row in range(starts[k], starts[k + 1]):
            i = variables[row]
            for column in range(count):
                width = widths[i, column]
                smear_total[column] += width * max(-slope_lo[row, column], slope_hi[row, column]) if width > 0 else 0.0
                width_total[column] += width
        for row in range(starts[k], starts[k + 1]):
            i = variables[row]
            for column in range(count):
                width, total = widths[i, column], smear_total[column]
                plain = width / width_total[column]
                smear = width * max(-slope_lo[row, column], slope_hi[row, column]) / total + _FAIRNESS * plain
                scores[i, column] += weights[k, column] * (smear if (0 < total < inf) & (width > 0) else plain)
    return scores
