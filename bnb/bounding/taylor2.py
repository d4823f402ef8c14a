from __future__ import annotations

from math import inf

import numpy as np

from bnb.bounding.centred import least_rise
from bnb.bounding.extras import drawable, offering
from bnb.bounding.natural import level
from bnb.hessian import at_midpoints, curvatures, hessian, is_smooth
from bnb.kernels.taylor2 import second_order_lower
from bnb.model import Model
from bnb.search.boxes import Boxes
from interval.kernels.shapes import Bools, Floats, Matrix


@np.errstate(all="ignore")
def _underestimator(model: Model, box: Boxes, points: Matrix) -> Floats:
    if not _form(model, box)[1][0]:
        return level(model, box, points)
    (values, slopes), offsets = at_midpoints(box), points - box.mid
    rows, columns = model.derived(hessian).places.T
    products = offsets[rows] * offsets[columns] * np.where(rows == columns, 0.5, 1.0)[:, None]
    return drawable(values.lo + least_rise(slopes, offsets) + least_rise(curvatures(box), products))


@offering(underestimator=_underestimator)
def taylor2(model: Model, boxes: Boxes) -> Floats:
    """The second-order form about the midpoint, or the natural bound where that says nothing."""
    bounds, usable = _form(model, boxes)
    return bounds if usable.all() else np.where(usable, bounds, boxes.values.lo[0])


def _form(model: Model, boxes: Boxes) -> tuple[Floats, Bools]:
    """Its lower ends, and which of them are valid and say something."""
    values, slopes = at_midpoints(boxes)
    places = model.derived(hessian).places
    bounds = second_order_lower(boxes.lo, boxes.hi, boxes.mid, values.lo, slopes.data, curvatures(boxes).data, places)
    return bounds, is_smooth(boxes) & (bounds > -inf)
