"""The linear relaxation as a contractor, which also bounds each box and leaves hints, and as a plain bound."""

from __future__ import annotations

import numpy as np

from bnb.plugins.relaxation.solving import relaxed
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from interval.numbers.shapes import Floats


def relaxation(model: Model, boxes: Boxes) -> Boxes:
    """One program a box. Its multipliers narrow the variables against the cutoff."""
    return _contract(model, boxes, tighten=False)


def tightening(model: Model, boxes: Boxes) -> Boxes:
    """The same, and then two more programs for each variable that matters: its least and greatest value."""
    return _contract(model, boxes, tighten=True)


def _contract(model: Model, boxes: Boxes, tighten: bool) -> Boxes:
    size, results = model.size, relaxed(model, boxes, tighten)
    boxes = boxes.like(boxes.data.copy())
    boxes.multipliers[:] = results[4 * size : -1]
    boxes.leave_hints(results[2 * size : 3 * size], results[3 * size : 4 * size])
    return boxes.narrowed(results[:size], results[size : 2 * size], results[-1])


def linear(model: Model, boxes: Boxes) -> Floats:
    """The safe bound of the linear relaxation. That leaves out the points above the cutoff, so it stops there."""
    return np.minimum(relaxed(model, boxes)[-1], boxes.cutoff)
