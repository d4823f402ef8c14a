"""Where the conditions for a minimum without constraints apply."""

from __future__ import annotations

import numpy as np

from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from interval.numbers.shapes import Bools
from interval.numbers.table import NOT_LIPSCHITZ


def is_unconstrained(model: Model, boxes: Boxes) -> Bools:
    """Whether every constraint holds on the box and a little way around it."""
    if not model.constraints:
        return np.ones(len(boxes), dtype=bool)
    return is_slack(model, boxes).all(axis=0)  # type: ignore[return-value]


def is_slack(model: Model, boxes: Boxes) -> Bools:
    """The same for each constraint."""
    values, lo, hi = boxes.values[1:], model.constraint_lo[:, None], model.constraint_hi[:, None]
    inside = ((values.lo > lo) | (lo == -np.inf)) & ((values.hi < hi) | (hi == np.inf))
    return inside & (values.troubles & NOT_LIPSCHITZ == 0)


def is_interior(model: Model, boxes: Boxes) -> Bools:
    """For each side, whether its variable is continuous and stays clear of the domain's border."""
    return (boxes.lo > model.inner_lo[:, None]) & (boxes.hi < model.inner_hi[:, None]) & ~model.integer[:, None]
