from __future__ import annotations

from math import inf

import numpy as np

from interval.kernels.compiler.bridge import load, rule, store
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.lanes import WIDTH, Lanes, lesser, select
from interval.kernels.rounding import add_down, div_up, mul_down, mul_up
from interval.kernels.shapes import Cube, Floats, IntMatrix, Matrix
from interval.kernels.span import Span, point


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
