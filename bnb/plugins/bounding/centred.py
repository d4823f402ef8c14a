"""Mean-value forms, f(c) + G·(X − c). Their excess shrinks with the square of the box's width."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.bounding.common import drawable, offering
from bnb.plugins.bounding.natural import level
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from interval.kernels.evaluation import Enclosures
from interval.kernels.forms import mean_value_lower
from interval.numbers.shapes import Floats, Matrix


@offering(underestimator=lambda model, box, points: _tent(box.mid, box, points))
def taylor(model: Model, boxes: Boxes) -> Floats:
    """About the midpoint."""
    return _about(boxes.mid, boxes)


@offering(underestimator=lambda model, box, points: _tent(box.downhill, box, points))
def baumann(model: Model, boxes: Boxes) -> Floats:
    """About the centre that makes the lower end greatest."""
    return _about(boxes.downhill, boxes)


def _about(centres: Matrix, boxes: Boxes) -> Floats:
    bounds = _form(centres, boxes)
    # At a jump or an infinite slope the form never says anything, however small the box.
    silent = bounds == -inf
    return np.where(silent, boxes.values.lo[0], bounds) if silent.any() else bounds


def _form(centres: Matrix, boxes: Boxes) -> Floats:
    return mean_value_lower(boxes.lo, boxes.hi, boxes.gradient.data, centres, boxes.objective_at(centres).lo)


def _tent(centre: Matrix, box: Boxes, points: Matrix) -> Floats:
    if _form(centre, box)[0] == -inf:
        return level(box.model, box, points)
    return drawable(box.objective_at(centre).lo + least_rise(box.gradient, points - centre))


@np.errstate(all="ignore")
def least_rise(factors: Enclosures, offsets: Matrix) -> Floats:
    """The lower end of Σ factor·offset in plain floats, for pictures."""
    return np.where(offsets == 0, 0.0, np.where(offsets > 0, factors.lo, factors.hi) * offsets).sum(axis=0)
