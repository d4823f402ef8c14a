"""From a level of the objective to a level of the sum inside it."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.presolve.outer import Outer

_INFINITY = int(np.float64(inf).view(np.int64))


def threshold(outer: Outer, level: float) -> float:
    """A t, about the least, such that the objective is proved to be at least `level` where the sum is at least t."""
    if outer.tape is None or level == inf:
        return level
    low, high = -_INFINITY, _INFINITY  # no sum reaches +∞, so the claim holds of `high` throughout
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if outer.lower(_float_of_rank(middle)) >= level else (middle, high)
    return _float_of_rank(high)


def _float_of_rank(rank: int) -> float:
    magnitude = float(np.int64(abs(rank)).view(np.float64))
    return -magnitude if rank < 0 else magnitude
