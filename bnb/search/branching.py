"""Which side of a box is cut: the one with the highest score."""

from __future__ import annotations

import numpy as np

from bnb.contractors.interior import is_slack
from bnb.kernels.smear import relative_smears
from bnb.kernels.splitting import extents
from bnb.model import Model, jacobian
from bnb.search.boxes import Boxes
from interval.kernels.shapes import Matrix


def widest(model: Model, boxes: Boxes) -> Matrix:
    return extents(boxes.lo, boxes.hi)


class Smear:
    """Width times derivative, summed over the objective and the constraints that may be active."""

    share = 0.47  # off the middle: a minimizer on a cut is kept by both parts, in every variable

    def __call__(self, model: Model, boxes: Boxes) -> Matrix:
        weights = np.ones((1 + len(model.constraints), len(boxes)))
        if model.constraints:
            weights[1:] = ~is_slack(model, boxes)
            pattern, slopes = model.derived(jacobian), boxes.jacobian
            starts, variables = pattern.starts, pattern.variables
        else:
            slopes, starts, variables = boxes.gradient, np.array([0, model.size]), np.arange(model.size)
        return relative_smears(boxes.lo, boxes.hi, slopes.lo, slopes.hi, starts, variables, weights)


smear = Smear()
