from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.contractors.interior import is_unconstrained
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from interval.kernels.compiler.kernel import Kernel
from interval.numbers.rounding import LARGEST
from interval.numbers.shapes import Bools, Floats, Ints, Matrix
from interval.numbers.table import NOT_LIPSCHITZ


def monotonicity(model: Model, boxes: Boxes) -> Boxes:
    """Where the objective is strictly monotone in a variable, keep at most the downhill face."""
    free = is_unconstrained(model, boxes)
    if not free.any():
        return boxes
    slopes = boxes.gradient
    lo, hi, changed = to_downhill_faces(
        boxes.lo,
        boxes.hi,
        slopes.lo,
        slopes.hi,
        slopes.troubles[0],
        free,
        model.inner_lo,
        model.inner_hi,
        model.integer,
    )
    return boxes.narrowed(lo, hi) if changed else boxes


@Kernel
def to_downhill_faces(
    lo: Matrix,
    hi: Matrix,
    slope_lo: Matrix,
    slope_hi: Matrix,
    troubles: Ints,
    free: Bools,
    inner_lo: Floats,
    inner_hi: Floats,
    integer: Bools,
) -> tuple[Matrix, Matrix, bool]:
    """New ends for the `free` boxes, reversed for one that is dropped, and whether any differs.

    A strict slope leaves only the downhill face. That too goes if one can step further down from it: it is
    not on the domain's border, and the objective goes on around the box. An unbounded box keeps its face,
    since an infimum at infinity is no minimizer that a neighbour would keep.
    """
    size, count = lo.shape
    may_drop = np.empty(count, dtype=np.bool_)
    for column in range(count):
        may_drop[column] = troubles[column] & NOT_LIPSCHITZ == 0
    for i in range(size):
        for column in range(count):
            may_drop[column] &= (lo[i, column] > -inf) & (hi[i, column] < inf)
    new_lo, new_hi, changed = np.empty(lo.shape), np.empty(lo.shape), False
    for i in range(size):
        for column in range(count):
            a, b = lo[i, column], hi[i, column]
            movable = free[column] & (not integer[i])
            # The true border lies between the outer and the inner bound, so that sliver stays.
            low_face = -inf if may_drop[column] & (a > inner_lo[i]) else min(b, max(a, inner_lo[i], -LARGEST))
            high_face = inf if may_drop[column] & (b < inner_hi[i]) else max(a, min(b, inner_hi[i], LARGEST))
            new_hi[i, column] = low_face if movable & (slope_lo[i, column] > 0) else b
            new_lo[i, column] = high_face if movable & (slope_hi[i, column] < 0) else a
            changed |= (new_lo[i, column] != a) | (new_hi[i, column] != b)
    return new_lo, new_hi, changed
