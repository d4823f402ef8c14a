from __future__ import annotations

import numpy as np

from bnb.model import Model
from bnb.relaxation.solving import relaxed
from bnb.search.boxes import Boxes
from interval.kernels.shapes import Floats


def linear(model: Model, boxes: Boxes) -> Floats:
    """The safe bound of the linear relaxation. That leaves out the points above the cutoff, so it stops there."""
    return np.minimum(relaxed(model, boxes)[-1], boxes.cutoff)
