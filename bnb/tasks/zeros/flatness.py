"""A Taylor form of high order, for equations in one variable.

Around a multiple zero the terms of a function cancel, and those of its derivative too. First-order forms then exclude
only tiny boxes, and would need millions of them to reach the cluster that rounding leaves.
"""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.tasks.paving.pruning import at_midpoints
from bnb.tasks.paving.series import taylor_terms
from interval import IntervalArray
from interval.kernels.evaluation import evaluate
from interval.kernels.tape import Tape
from interval.numbers.shapes import Matrix
from interval.numbers.table import NOT_SMOOTH

_ORDER = 8
_FIRST_STEP = 6  # most searches are over by then, and never pay for the tape


def taylor_rejection(model: Model, boxes: Boxes) -> Boxes:
    """Drop a box on which some constraint cannot get from its value at the midpoint into its range."""
    if not _applies(boxes):
        return boxes
    centre, most = at_midpoints(boxes), deviations(boxes)
    image = IntervalArray._from_ends(centre.lo, centre.hi) + IntervalArray._from_ends(-most, most)
    misses = (image.lo > model.constraint_hi[:, None]) | (image.hi < model.constraint_lo[:, None])
    return boxes.select(~(misses & (most < inf)).any(axis=0))


def deviations(boxes: Boxes) -> Matrix:
    """For each constraint and box a bound on |f(x) − f(midpoint)|, which may be infinite."""
    if not _applies(boxes):
        return np.full((len(boxes.model.constraints), len(boxes)), inf)
    return np.asarray(boxes.once("deviations", lambda: _sum_of_terms(boxes)))


def _applies(boxes: Boxes) -> bool:
    return boxes.model.size == 1 and boxes.step >= _FIRST_STEP and bool(boxes.model.constraints)


def _sum_of_terms(boxes: Boxes) -> Matrix:
    """By Taylor's theorem, with the last term taken over the whole box. The function must be smooth there."""
    tape, shape = boxes.model.derived(_terms_tape), (-1, _ORDER, len(boxes))
    radii = np.nextafter(np.maximum(boxes.hi - boxes.mid, boxes.mid - boxes.lo), inf)
    at_mid = evaluate(tape, np.vstack([boxes.mid, radii]), np.vstack([boxes.mid, radii]))
    on_box = evaluate(tape, np.vstack([boxes.lo, radii]), np.vstack([boxes.hi, radii]))
    lo, hi = at_mid.lo.reshape(shape), at_mid.hi.reshape(shape)
    lo[:, -1], hi[:, -1] = on_box.lo.reshape(shape)[:, -1], on_box.hi.reshape(shape)[:, -1]
    total = abs(IntervalArray._from_ends(lo, hi)).sum(axis=1)  # no shorter step makes a term larger
    return np.where((boxes.values.troubles[1:] & NOT_SMOOTH == 0) & ~total.is_empty, total.mag, inf)


def _terms_tape(model: Model) -> Tape:
    return Tape(model.graph, 2, [term for c in model.constraints for term in taylor_terms(model.graph, c.node, _ORDER)])
