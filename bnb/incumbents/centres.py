"""Points that come free with a box."""

from __future__ import annotations

from bnb.model import Model
from bnb.search.boxes import Boxes
from interval.kernels.shapes import Matrix


def midpoint(model: Model, boxes: Boxes) -> Matrix:
    return boxes.mid


def downhill(model: Model, boxes: Boxes) -> Matrix:
    """Baumann's centres, which reach the faces and corners that no midpoint does."""
    return boxes.downhill
