from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.bounding.centred import least_rise
from bnb.plugins.bounding.common import drawable, offering
from bnb.plugins.bounding.natural import level
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.search.hessian import at_midpoints, curvatures, hessian, is_smooth
from interval.kernels.compiler.bridge import load, rule, store
from interval.kernels.compiler.kernel import Kernel
from interval.lanes.rounding import add_down, div_up, mul_down, mul_up
from interval.lanes.span import Span, point
from interval.lanes.vectors import WIDTH, Lanes, lesser, select
from interval.numbers.shapes import Bools, Cube, Floats, IntMatrix, Matrix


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


def _least_on_ray(slope: Span, curvature: Span, reach: Lanes) -> Lanes:
    """A lower bound of slope·t + ½·curvature·t² for t from 0 to `reach`."""
    at_end = (point(reach) * (slope + curvature * point(reach) * point(0.5))).lo
    # The least value is at an end, unless the parabola opens upward and may have its vertex between them.
    a, b = slope.lo, curvature.lo
    has_vertex = (b > 0) & (a < 0) & (-a < mul_up(b, reach))
    at_vertex = select(a > -inf, -div_up(mul_up(a, a), mul_down(b, 2.0)), -inf)
    return select(has_vertex, at_vertex, lesser(0.0, at_end))


@rule
def _add_own_terms(total: Lanes, side: Span, centre: Lanes, slope: Span, curvature: Span) -> Lanes:
    offsets = side - point(centre)
    least = lesser(_least_on_ray(slope, curvature, offsets.hi), _least_on_ray(-slope, curvature, -offsets.lo))
    return add_down(total, least)


@rule
def _add_mixed_term(total: Lanes, entry: Span, x: Span, x_centre: Lanes, y: Span, y_centre: Lanes) -> Lanes:
    return add_down(total, (entry * ((x - point(x_centre)) * (y - point(y_centre)))).lo)


@Kernel
def second_order_lower(
    lo: Matrix, hi: Matrix, centres: Matrix, at_centres: Floats, slopes: Cube, hessian: Cube, places: IntMatrix
) -> Floats:
    """The lower end of f(c) + g(c)·d + ½dᵀHd for d in X − c, on bounded boxes.

    Output k of `hessian` is the entry at `places[k]`: the diagonal, and then one of each symmetric pair.
    """
    size, count = lo.shape
    bounds = np.empty(count)
    for column in range(0, count, WIDTH):
        total = load(at_centres, 0, column)
        for k in range(len(places)):
            i, j = places[k, 0], places[k, 1]
            entry = load(hessian, k, column), load(hessian, len(places) + k, column)
            side, centre = (load(lo, i, column), load(hi, i, column)), load(centres, i, column)
            if i == j:
                slope = load(slopes, i, column), load(slopes, size + i, column)
                total = _add_own_terms(total, side, centre, slope, entry)
            else:
                other = load(lo, j, column), load(hi, j, column)
                total = _add_mixed_term(total, entry, side, centre, other, load(centres, j, column))
        store(bounds, 0, column, total)
    return bounds
