"""Interval Newton on the gradient."""

from __future__ import annotations

import numpy as np

from bnb.plugins.contractors.gauss_seidel import newton_sweep
from bnb.plugins.contractors.interior import is_interior, is_unconstrained
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.search.hessian import at_midpoints, curvatures, hessian, is_smooth
from interval.numbers.shapes import Bools, Matrix


def newton(model: Model, boxes: Boxes) -> Boxes:
    """Keep where the slope can vanish in each variable that is free to move. The others are parameters."""
    free = is_interior(model, boxes) & is_unconstrained(model, boxes)
    if not free.any():
        return boxes
    lo, hi, _ = newton_image(model, boxes, free & is_smooth(boxes))
    return boxes.narrowed(lo, hi)


def newton_image(model: Model, boxes: Boxes, free: Bools) -> tuple[Matrix, Matrix, Bools]:
    """Ends around the points where all `free` partials vanish, and whether such points are proved to exist.

    Only a smooth box may have free variables. Ends are reversed in some side if there is no such point.
    """
    pattern, lo, hi, inside = model.derived(hessian), boxes.lo.copy(), boxes.hi.copy(), np.ones(len(boxes))
    derivatives = at_midpoints(boxes)[1].data, curvatures(boxes).data
    rows = pattern.starts, pattern.variables, pattern.entries
    newton_sweep(lo, hi, boxes.mid, *derivatives, *rows, free.astype(float, order="C"), inside)
    return lo, hi, inside > 0
