from __future__ import annotations

from math import inf

import numpy as np

from bnb.hessian import at_midpoints, curvatures, hessian, is_smooth
from bnb.kernels.taylor2 import second_order_lower
from bnb.model import Model
from bnb.search.boxes import Boxes
from interval.kernels.shapes import Floats


def taylor2(model: Model, boxes: Boxes) -> Floats:
    """The second-order form about the midpoint, or the natural bound where that says nothing."""
    values, slopes = at_midpoints(boxes)
    places = model.derived(hessian).places
    bounds = second_order_lower(boxes.lo, boxes.hi, boxes.mid, values.lo, slopes.data, curvatures(boxes).data, places)
    usable = is_smooth(boxes) & (bounds > -inf)
    return bounds if usable.all() else np.where(usable, bounds, boxes.values.lo[0])
