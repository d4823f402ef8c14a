from __future__ import annotations

from math import inf

import numpy as np

from interval.kernels.compiler.kernel import Kernel
from interval.kernels.shapes import Bools, Floats, Ints, Matrix


def take_columns(array: Matrix, columns: Ints) -> Matrix:
    """`array[..., columns]` for columns known to exist, at a fraction of NumPy's cost."""
    return _take(array.reshape(-1, array.shape[-1]), columns).reshape(*array.shape[:-1], len(columns))


@Kernel
def _take(matrix: Matrix, columns: Ints) -> Matrix:
    taken = np.empty((len(matrix), len(columns)))
    for row in range(len(matrix)):
        for k in range(len(columns)):
            taken[row, k] = matrix[row, columns[k]]
    return taken


@Kernel
def narrow_columns(data: Matrix, lo: Matrix, hi: Matrix, lower: Floats, integer: Bools) -> tuple[Matrix, Ints]:
    """The columns of `Boxes.data` cut down to lo..hi, and which of them are still boxes. NaN changes nothing."""
    size, count = lo.shape
    ends, kept, total = np.empty((2 * size, count)), np.empty(count, dtype=np.int64), 0
    for column in range(count):
        kept[column] = 1
    for i in range(size):
        for column in range(count):
            a = lo[i, column] if lo[i, column] > data[i, column] else data[i, column]
            b = hi[i, column] if hi[i, column] < data[size + i, column] else data[size + i, column]
            if integer[i]:
                a, b = np.ceil(a), np.floor(b)
            ends[i, column], ends[size + i, column] = a, b
            kept[column] &= (a <= b) & (a < inf) & (b > -inf)
    for column in range(count):
        is_kept = kept[column]
        kept[total] = column
        total += is_kept
    narrowed = np.empty((len(data), total))
    for row in range(len(data)):
        source = ends[row] if row < 2 * size else data[row]
        for k in range(total):
            narrowed[row, k] = source[kept[k]]
    for k in range(total):
        if lower[kept[k]] > narrowed[-1, k]:
            narrowed[-1, k] = lower[kept[k]]
    return narrowed, kept[:total]
