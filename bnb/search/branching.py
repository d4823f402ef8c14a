"""Which side of a box is cut: the one with the highest score."""

from __future__ import annotations

from bnb.kernels.splitting import extents
from bnb.model import Model
from bnb.search.boxes import Boxes
from interval.kernels.shapes import Matrix


def widest(model: Model, boxes: Boxes) -> Matrix:
    return extents(boxes.lo, boxes.hi)
