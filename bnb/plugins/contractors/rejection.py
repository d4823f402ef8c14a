from __future__ import annotations

from bnb.problem.model import Model
from bnb.search.boxes import Boxes


def rejection(model: Model, boxes: Boxes) -> Boxes:
    """Drop a box on all of which some constraint is violated or undefined."""
    if not model.constraints:
        return boxes
    values = boxes.values[1:]
    outside = (values.lo > model.constraint_hi[:, None]) | (values.hi < model.constraint_lo[:, None])
    return boxes.select(~(outside | (values.lo > values.hi)).any(axis=0))
