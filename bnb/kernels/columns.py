from __future__ import annotations

import numpy as np

from interval.kernels.compiling import Kernel
from interval.kernels.shapes import Ints, Matrix


def take_columns(array: Matrix, columns: Ints) -> Matrix:
    """`array[..., columns]` for columns known to exist, at a fraction of NumPy's cost."""
    return _take(array.reshape(-1, array.shape[-1]), columns).reshape(*array.shape[:-1], len(columns))


@Kernel
def _take(matrix: Matrix, columns: Ints) -> Matrix:
    taken = np.empty((len(matrix), len(columns)))
    for row in range(len(matrix)):
        for k in range(len(columns)):
            taken[row, k] = matrix[row, np.uint64(columns[k])]  # unsigned: no test for a negative index
    return taken
