from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.contractors.interior import is_unconstrained
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.search.hessian import curvatures, is_smooth


def concavity(model: Model, boxes: Boxes) -> Boxes:
    """Where the objective is strictly concave in a variable, a minimizer has it on the domain's border."""
    applies = is_unconstrained(model, boxes)
    if not applies.any():
        return boxes
    concave = (curvatures(boxes).hi[: model.size] < 0) & ~model.integer[:, None] & applies & is_smooth(boxes)
    if not concave.any():
        return boxes
    # The true border lies between the outer and the inner bound, so that sliver stays.
    inner_lo, inner_hi = model.inner_lo[:, None], model.inner_hi[:, None]
    return boxes.narrowed(
        np.where(concave & (boxes.lo > inner_lo), inner_hi, -inf),
        np.where(concave & (boxes.hi < inner_hi), inner_lo, inf),
    )
