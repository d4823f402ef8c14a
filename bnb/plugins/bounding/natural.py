from __future__ import annotations

import numpy as np

from bnb.plugins.bounding.common import drawable, offering
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from interval.numbers.shapes import Floats, Matrix


def level(model: Model, box: Boxes, points: Matrix) -> Floats:
    """The natural bound as an underestimator: a constant."""
    return drawable(np.repeat(natural(model, box), points.shape[1]))


@offering(underestimator=level)
def natural(model: Model, boxes: Boxes) -> Floats:
    """The objective as written, in interval arithmetic: +∞ where it is defined nowhere."""
    return boxes.values.lo[0]
