"""Points that come free with a box."""

from __future__ import annotations

import numpy as np

from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from interval.numbers.shapes import Matrix


def midpoint(model: Model, boxes: Boxes) -> Matrix:
    return boxes.mid


def downhill(model: Model, boxes: Boxes) -> Matrix:
    """Baumann's centres, which reach the faces and corners that no midpoint does."""
    return boxes.downhill


def suggested(model: Model, boxes: Boxes) -> Matrix:
    """The points that a bounding plugin has left, if any."""
    points = boxes.suggested
    return boxes.lo[:, :0] if points is None else points[:, np.isfinite(points).all(axis=0)]
