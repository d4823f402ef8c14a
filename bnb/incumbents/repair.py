"""Feasible points from nearly feasible ones, such as the minimizers of a relaxation."""

from __future__ import annotations

import numpy as np

from bnb.kernels import repair as kernel
from bnb.kernels.feasibility import into_domain
from bnb.model import Model, jacobian
from bnb.search.boxes import Boxes
from interval.kernels.block import work_space
from interval.kernels.lanes import WIDTH
from interval.kernels.shapes import Matrix

MOST_ENTRIES = 200_000  # of the dense Jacobian


def repair(model: Model, boxes: Boxes) -> Matrix:
    """From the boxes with the least bounds, and from the narrowest, where the points are nearest to feasible."""
    chosen = np.arange(len(boxes))
    if len(boxes) > WIDTH:
        widths = ((boxes.hi - boxes.lo) / (1e-2 + np.abs(boxes.mid))).sum(axis=0)
        chosen = np.concatenate([np.argpartition(rank, WIDTH // 2)[: WIDTH // 2] for rank in (boxes.lower, widths)])
    return stepped_inward(model, (boxes.mid if boxes.hints is None else boxes.hints[0])[:, chosen])


def stepped_inward(model: Model, points: Matrix) -> Matrix:
    """Up to `WIDTH` points, moved onto the equalities and just inside the inequalities if that succeeds."""
    points = into_domain(
        np.ascontiguousarray(points), model.lo, model.inner_lo, model.inner_hi, model.hi, model.integer
    )[0]
    if not 0 < len(model.constraints) * max(model.size, len(model.constraints)) <= MOST_ENTRIES:
        return points
    pattern, rows = model.derived(jacobian), points.T.copy()
    tape, work = pattern.tape, work_space(len(pattern.tape), 1)[0]
    kernel.repair(
        tape.code,
        tape.outputs,
        pattern.starts,
        pattern.variables,
        model.allowed,
        model.inner,
        model.integer,
        rows,
        work,
    )
    return rows.T
