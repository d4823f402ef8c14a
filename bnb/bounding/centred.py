"""Mean-value forms, f(c) + G·(X − c). Their excess shrinks with the square of the box's width."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.model import Model
from bnb.search.boxes import Boxes
from interval.kernels.forms import mean_value_lower
from interval.kernels.shapes import Floats, Matrix


def taylor(model: Model, boxes: Boxes) -> Floats:
    """About the midpoint."""
    return _about(boxes.mid, boxes)


def baumann(model: Model, boxes: Boxes) -> Floats:
    """About the centre that makes the lower end greatest."""
    return _about(boxes.downhill, boxes)


def _about(centres: Matrix, boxes: Boxes) -> Floats:
    bounds = mean_value_lower(boxes.lo, boxes.hi, boxes.gradient.data, centres, boxes.objective_at(centres).lo)
    # At a jump or an infinite slope the form never says anything, however small the box.
    silent = bounds == -inf
    return np.where(silent, boxes.values.lo[0], bounds) if silent.any() else bounds
