"""Brent's bound in one variable: the parabola through both ends whose second derivative is mag H."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.bounding.common import drawable, free_variables, magnitudes, offering
from bnb.plugins.bounding.interpolant import Interpolant
from bnb.problem.errors import Unsuitable
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.search.hessian import curvatures, is_smooth
from interval.numbers.shapes import Floats, Matrix


def _check_alone(model: Model) -> None:
    if (count := len(model.derived(free_variables))) > 1:
        raise Unsuitable(
            f"brent bounds functions of one variable, but {count} are free here: use qlb, or add another bound"
        )


@np.errstate(all="ignore")
def _underestimator(model: Model, box: Boxes, points: Matrix) -> Floats:
    widths = box.hi - box.lo
    side = widths.argmax(axis=0)
    return drawable(_parabolas(model, box).heights((points - box.lo)[side], widths[side]))


@offering(underestimator=_underestimator, check_alone=_check_alone)
@np.errstate(all="ignore")
def brent(model: Model, boxes: Boxes) -> Floats:
    """f less the parabola is concave and zero at both ends. −∞ on a box with more than one free side."""
    bounds, shares = _parabolas(model, boxes).least()
    boxes.suggest(np.minimum(boxes.lo + shares * (boxes.hi - boxes.lo), boxes.hi))
    return bounds


def _parabolas(model: Model, boxes: Boxes) -> Interpolant:
    is_free = boxes.lo < boxes.hi
    side = is_free.argmax(axis=0)[None], np.arange(len(boxes))
    constant = np.full(len(boxes), inf)
    if (is_segment := is_free.sum(axis=0) <= 1).any():  # else the Hessian need not be built
        diagonal = np.where(is_free, magnitudes(curvatures(boxes)[: model.size]), 0.0)
        constant = np.where(is_segment & is_smooth(boxes), diagonal.max(axis=0), inf)
    return Interpolant(boxes, np.stack([boxes.lo, boxes.hi], axis=1), boxes.lo[side], boxes.hi[side], constant)
