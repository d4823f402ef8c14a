"""Feasible points from nearly feasible ones, such as the minimizers of a relaxation."""

from __future__ import annotations

import numpy as np

from bnb.incumbents.inward import loosened
from bnb.kernels import repair as kernel
from bnb.kernels.feasibility import into_domain
from bnb.model import Model, jacobian
from bnb.search.boxes import Boxes
from bnb.search.economy import CALL
from interval.kernels.block import work_space
from interval.kernels.lanes import WIDTH
from interval.kernels.shapes import Matrix

MOST_ENTRIES = 200_000  # of the dense Jacobian
MOST_SIZE = 300  # variables or constraints, for a solver whose linear algebra is dense


def repair(model: Model, boxes: Boxes) -> Matrix:
    """From the boxes with the least bounds, and from the narrowest, where the points are nearest to feasible."""
    chosen = np.arange(len(boxes))
    if len(boxes) > WIDTH:
        widths = ((boxes.hi - boxes.lo) / (1e-2 + np.abs(boxes.mid))).sum(axis=0)
        chosen = np.concatenate([np.argpartition(rank, WIDTH // 2)[: WIDTH // 2] for rank in (boxes.lower, widths)])
    return stepped_inward(model, (boxes.mid if boxes.hints is None else boxes.hints[0])[:, chosen], boxes)


def stepped_inward(model: Model, points: Matrix, boxes: Boxes) -> Matrix:
    """Up to `WIDTH` points, moved onto the equalities and just inside the inequalities if that succeeds.

    The work goes on the meter of `boxes`.
    """
    boxes.meter[0] += 4 * CALL
    points = into_domain(
        np.ascontiguousarray(points), model.lo, model.inner_lo, model.inner_hi, model.hi, model.integer
    )[0]
    if not 0 < len(model.constraints) * max(model.size, len(model.constraints)) <= MOST_ENTRIES or boxes.must_stop():
        return points
    pattern, rows = model.derived(jacobian), points.T.copy()
    tape, work = pattern.tape, work_space(len(pattern.tape), 1)[0]
    stalled = np.full(len(rows), np.inf)
    boxes.meter[0] += kernel.repair(
        tape.code,
        tape.outputs,
        pattern.starts,
        pattern.variables,
        model.allowed,
        model.inner,
        model.integer,
        rows,
        stalled,
        work,
        float(WIDTH * tape.cost),
    )
    best = stalled.argmin()
    if stalled[best] < boxes.cutoff and model.size <= MOST_SIZE and not boxes.must_stop():
        rows[best] = loosened(model, rows[best], boxes.meter)
    return rows.T
