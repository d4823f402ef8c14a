"""The quadratic lower bound: the multilinear interpolant of the 2ⁿ corners less ½K Σ (x_i − l_i)(u_i − x_i)."""

from __future__ import annotations

from math import inf, nan

import numpy as np

from bnb.plugins.bounding.common import drawable, free_variables, magnitudes, offering
from bnb.plugins.bounding.interpolant import Interpolant
from bnb.problem.errors import Unsuitable
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.search.hessian import curvatures, hessian, is_smooth
from interval.numbers.shapes import Bools, Floats, Ints, Matrix

MOST_VARIABLES = 8


def _sides(model: Model) -> Ints:
    free = model.derived(free_variables)
    if len(free) > MOST_VARIABLES:
        raise Unsuitable(
            f"qlb evaluates all 2^n corners of a box, so it takes at most {MOST_VARIABLES} free variables, "
            f"not {len(free)}: use alphabb or taylor2"
        )
    return free if len(free) else np.arange(1)


def _upper_ends(model: Model) -> Bools:
    """For each variable and corner, whether it is at its upper end."""
    sides = model.derived(_sides)
    is_upper = np.zeros((model.size, 2 ** len(sides), 1), dtype=bool)
    is_upper[sides, :, 0] = np.arange(2 ** len(sides)) >> np.arange(len(sides))[:, None] & 1
    return is_upper


@np.errstate(all="ignore")
def _underestimator(model: Model, box: Boxes, points: Matrix) -> Floats:
    sides = model.derived(_sides)
    return drawable(_interpolant(model, box).heights((points - box.lo)[sides], (box.hi - box.lo)[sides]))


@offering(underestimator=_underestimator)
@np.errstate(all="ignore")
def qlb(model: Model, boxes: Boxes) -> Floats:
    """Raises `Unsuitable` if the corners are too many."""
    sides = model.derived(_sides)
    bounds, shares = _interpolant(model, boxes).least()
    points = boxes.lo.copy()
    points[sides] += shares * (boxes.hi - boxes.lo)[sides]
    boxes.suggest(np.where(bounds > -inf, np.minimum(points, boxes.hi), nan))
    return bounds


def _interpolant(model: Model, boxes: Boxes) -> Interpolant:
    sides = model.derived(_sides)
    corners = np.where(model.derived(_upper_ends), boxes.hi[:, None], boxes.lo[:, None])
    return Interpolant(boxes, corners, boxes.lo[sides], boxes.hi[sides], _constant(model, boxes))


def _constant(model: Model, boxes: Boxes) -> Floats:
    """K ≥ hi H_ii puts the function below f. K ≥ Σ_{j≠i} mag H_ij makes its Hessian diagonally dominant.

    That is because the interpolant's mixed partials are averages of those of f. Sides of no width do not count.
    """
    pattern, entries, is_free = model.derived(hessian), curvatures(boxes), boxes.lo < boxes.hi
    rows, columns = pattern.places.T
    mixed = np.where(is_free[rows] & is_free[columns], magnitudes(entries), 0.0)
    mixed[: model.size] = 0.0
    # A row has few terms that are not zero, and none is negative: the factor outweighs their roundings.
    sums = np.add.reduceat(mixed[pattern.entries], pattern.starts[:-1]) * (1 + 2.0**-48)
    diagonal = np.where(is_free, entries.hi[: model.size], 0.0)
    return np.where(is_smooth(boxes), np.maximum(sums, diagonal).max(axis=0), inf)
