"""The Fritz John conditions, as a test of rank."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.contractors.elimination import are_independent
from bnb.plugins.contractors.interior import is_interior, is_slack
from bnb.problem.model import Model, jacobian
from bnb.search.boxes import Boxes
from interval.numbers.table import NOT_LIPSCHITZ


def fritz_john(model: Model, boxes: Boxes) -> Boxes:
    """Drop a box on which no multipliers exist.

    At a minimizer, in the variables that are free to move, the generalized gradients of the objective and the
    active constraints are linearly dependent. They stay so beside those of constraints that only may be active.
    That needs every function to be Lipschitz around the box, and a bounded box, where an infimum is attained.
    """
    if not model.constraints:
        return boxes
    pattern, partials = model.derived(jacobian), boxes.jacobian
    active = np.ones((1 + len(model.constraints), len(boxes)))
    active[1:] = ~is_slack(model, boxes)
    applies = (
        (boxes.values.troubles & NOT_LIPSCHITZ == 0).all(axis=0)
        & (partials.lo <= partials.hi).all(axis=0)
        & (boxes.hi - boxes.lo < inf).all(axis=0)
    )
    free = (is_interior(model, boxes) & applies).astype(float, order="C")
    return boxes.select(~are_independent(partials.data, pattern.starts, pattern.variables, active, free))
