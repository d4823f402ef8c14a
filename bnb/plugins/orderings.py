"""Which box goes next: the one with the least key."""

from __future__ import annotations

import numpy as np

from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.search.splitting import extents
from interval.numbers.shapes import Floats


def best(model: Model, boxes: Boxes) -> Floats:
    """The least lower bound."""
    return boxes.lower


def largest(model: Model, boxes: Boxes) -> Floats:
    """The widest."""
    return -extents(boxes.lo, boxes.hi).max(axis=0)


def oldest(model: Model, boxes: Boxes) -> Floats:
    """First in, first out."""
    return np.full(len(boxes), float(boxes.step))


def midpoint(model: Model, boxes: Boxes) -> Floats:
    """The least value at the midpoint; last where it has none."""
    return boxes.objective_at(boxes.mid).lo


def depth(model: Model, boxes: Boxes) -> Floats:
    """Last in, first out."""
    return -oldest(model, boxes)
