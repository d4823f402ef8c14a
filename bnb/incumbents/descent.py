"""Good points early, from a compiled local solver that knows bounds only."""

from __future__ import annotations

import numpy as np

from bnb.incumbents.starts import starting_points
from bnb.kernels.descent import descend
from bnb.model import Model, gradient_tape
from bnb.search.boxes import Boxes
from interval.kernels.block import work_space
from interval.kernels.shapes import Matrix

STARTS = 3


def descent(model: Model, boxes: Boxes) -> Matrix:
    """L-BFGS from a few points of the batch, with integer variables held where they start."""
    tape, points = model.derived(gradient_tape), starting_points(model, boxes, STARTS)
    reach = 0.1 * float(np.minimum(boxes.hi[:, 0] - boxes.lo[:, 0], 1e3).max())
    iterations = min(60 + 10 * model.size, max(2, 2 * 10**7 // tape.cost))  # the latter: well below a second
    for x in points:
        if boxes.must_stop():
            break
        lo, hi = np.where(model.integer, x, model.inner_lo), np.where(model.integer, x, model.inner_hi)
        descend(tape.code, tape.outputs, x, lo, hi, reach, iterations, work_space(len(tape), 1)[0])
    return points.T
