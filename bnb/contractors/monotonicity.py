from __future__ import annotations

from bnb.contractors.interior import is_unconstrained
from bnb.kernels.monotonicity import to_downhill_faces
from bnb.model import Model
from bnb.search.boxes import Boxes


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
