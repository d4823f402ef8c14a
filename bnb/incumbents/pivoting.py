from __future__ import annotations

import numpy as np

from interval.kernels.shapes import Ints, Matrix


def independent_columns(matrix: Matrix, least: float = 0.0) -> Ints:
    """The longest column, then the one furthest from the span of those before, while that distance exceeds `least`."""
    rest, chosen = matrix.copy(), []
    for _ in range(min(rest.shape)):
        lengths = (rest * rest).sum(axis=0)
        best = int(lengths.argmax())
        if not lengths[best] > least * least:
            break
        chosen.append(best)
        rest -= np.outer(rest[:, best], rest[:, best] @ rest / lengths[best])
        rest[:, best] = 0.0
    return np.array(chosen, dtype=np.int64)
