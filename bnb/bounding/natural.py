from __future__ import annotations

from bnb.model import Model
from bnb.search.boxes import Boxes
from interval.kernels.shapes import Floats


def natural(model: Model, boxes: Boxes) -> Floats:
    """The objective as written, in interval arithmetic: +∞ where it is defined nowhere."""
    return boxes.values.lo[0]
