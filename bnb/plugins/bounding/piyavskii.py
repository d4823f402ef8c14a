"""Piyavskii's cones: f(x) ≥ f(c) − Σ K_i |x_i − c_i| for each point c of the box, where K = mag G.

This is the mean value theorem. Where that may fail the slopes are unbounded, and the cones say nothing.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import inf, nan

import numpy as np

from bnb.plugins.bounding.common import drawable, free_variables, magnitudes, offering
from bnb.problem.model import Model, jacobian, values_tape
from bnb.search.boxes import Boxes
from interval.arrays.core import array
from interval.kernels.evaluation import Enclosures, evaluate
from interval.kernels.forms import as_slopes, mean_value_lower
from interval.numbers.shapes import Bools, Floats, Ints, Matrix
from interval.numbers.table import NOT_CONTINUOUS


@np.errstate(all="ignore")
def _underestimator(model: Model, box: Boxes, points: Matrix) -> Floats:
    apexes = (box.lo, box.hi) if len(model.derived(free_variables)) == 1 else (box.mid,)
    if not np.isfinite([box.lo, box.hi]).all():
        return np.full(points.shape[1], nan)
    return drawable(np.max([cone(box, apex, points) for apex in apexes], axis=0))


def cone(box: Boxes, apexes: Matrix, points: Matrix) -> Floats:
    """In plain floats, for pictures: at each point, the cone from its apex."""
    drops = np.where(box.lo < box.hi, magnitudes(box.gradient), 0.0) * abs(points - apexes)
    return box.objective_at(apexes).lo - drops.sum(axis=0)


@offering(underestimator=_underestimator)
@np.errstate(all="ignore")
def piyavskii(model: Model, boxes: Boxes) -> Floats:
    """In one variable, the sawtooth of the cones from both ends. In more, the cone from the midpoint."""
    free = model.derived(free_variables)
    bounds, points = _sawtooth(model, boxes, free[0]) if len(free) == 1 else _from_midpoint(model, boxes)
    boxes.suggest(np.where(np.isfinite(bounds), points, nan))
    return bounds


def _from_midpoint(model: Model, boxes: Boxes) -> tuple[Floats, Matrix]:
    # The sides reach equally far both ways, so the mean-value form is f(c) − Σ K_i w_i / 2.
    slopes, values = boxes.gradient, _functions_at(model, boxes.mid)
    bounds = mean_value_lower(boxes.lo, boxes.hi, slopes.data, boxes.mid, values.lo[0])
    if model.constraints:
        bounds[_is_violated(model, boxes, values)] = inf
    return bounds, np.where(slopes.hi > -slopes.lo, boxes.lo, boxes.hi)  # the cone is lowest at every corner


def _is_violated(model: Model, boxes: Boxes, at_midpoints: Enclosures) -> Bools:
    """Whether some constraint's cone stays beyond its limit on the whole box."""
    violated = np.zeros((len(model.constraints), len(boxes)), dtype=bool)
    for k, variables, slopes in _constraint_slopes(model, boxes):
        lo, hi, centres = boxes.lo[variables], boxes.hi[variables], boxes.mid[variables]
        steepest = magnitudes(slopes)
        either_way = np.array([-steepest, steepest, slopes.data[2]])  # so they are the slopes of −g too
        if (limit := model.constraint_hi[k]) < inf:
            violated[k] |= mean_value_lower(lo, hi, either_way, centres, at_midpoints.lo[1 + k]) > limit
        if (limit := model.constraint_lo[k]) > -inf:
            violated[k] |= mean_value_lower(lo, hi, either_way, centres, -at_midpoints.hi[1 + k]) > -limit
    return np.logical_or.reduce(violated & ~_may_jump(boxes))


def _sawtooth(model: Model, boxes: Boxes, variable: int) -> tuple[Floats, Matrix]:
    """Its lowest point on the stretch that the constraints' cones leave."""
    bounded = (boxes.hi - boxes.lo < inf).all(axis=0)
    at_lo, at_hi = (_functions_at(model, np.where(bounded, end, boxes.mid)) for end in (boxes.lo, boxes.hi))
    lo, hi = boxes.lo[variable], boxes.hi[variable]
    first, last = lo, hi
    if model.constraints:
        steepest = np.zeros((len(model.constraints), len(boxes)))
        for k, variables, slopes in _constraint_slopes(model, boxes):
            steepest[k] = magnitudes(slopes)[variables == variable].max(axis=0, initial=0.0)
        steepest[_may_jump(boxes)] = inf
        first = np.fmax(lo, _down(lo + _infeasible_reach(model, at_lo, steepest)))
        last = np.fmin(hi, -_down(_infeasible_reach(model, at_hi, steepest) - hi))

    constant = np.where(lo < hi, magnitudes(boxes.gradient)[variable], 0.0)
    inputs = np.array([at_lo.lo[0], at_hi.lo[0], constant, lo, hi, first, last])
    known = bounded & np.isfinite(inputs).all(axis=0)
    left, right, slope, start, end, first_left, last_left = array(np.where(known, inputs, 0.0))
    # Each of the cones, and their mean, is below f. One of the three is the least of the sawtooth.
    crossing = (left + right - slope * (end - start)) * 0.5
    falling, rising = left - slope * (last_left - start), right - slope * (end - first_left)
    bounds = np.where(known, np.max([crossing.lo, falling.lo, rising.lo], axis=0), -inf)
    bounds[bounded & (first > last)] = inf

    points = boxes.mid.copy()
    shift = np.nan_to_num((at_lo.lo[0] - at_hi.lo[0]) / (2 * constant))
    points[variable] = np.clip(points[variable] + shift, first, last)
    return bounds, points


def _infeasible_reach(model: Model, at_end: Enclosures, steepest: Matrix) -> Floats:
    """No point nearer than this to the end is feasible: a violation e takes e / K to wear off."""
    excess = np.fmax(at_end.lo[1:] - model.constraint_hi[:, None], model.constraint_lo[:, None] - at_end.hi[1:])
    reach = _down(_down(excess) / steepest)
    return np.where((excess > 0) & (reach > 0), reach, 0.0).max(axis=0)


def _down(rounded: Matrix) -> Matrix:
    """Below the exact result of the one operation that gave `rounded`."""
    return np.nextafter(rounded, -inf)


def _functions_at(model: Model, points: Matrix) -> Enclosures:
    return evaluate(model.derived(values_tape), points, points)


def _may_jump(boxes: Boxes) -> Bools:
    """For each constraint. The slopes cannot show it where a partial is zero by its form, as that of floor."""
    return boxes.values.troubles[1:] & NOT_CONTINUOUS != 0


def _constraint_slopes(model: Model, boxes: Boxes) -> Iterator[tuple[int, Ints, Enclosures]]:
    """Each constraint's number, its variables, and its slopes in them."""
    pattern, outputs = model.derived(jacobian), boxes.jacobian.data
    for k in range(len(model.constraints)):
        start, stop = pattern.starts[1 + k : 3 + k]
        own = outputs.take([len(pattern.variables) + 1 + k, *range(start, stop)], axis=1)
        yield k, pattern.variables[start:stop], Enclosures(as_slopes(own))
