"""Where local solvers start."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.contractors.propagation import propagated
from bnb.model import Model
from bnb.search.boxes import Boxes
from interval.kernels.forms import midpoints
from interval.kernels.shapes import Floats, Matrix

_HOPES = np.array([1e-12, 1e-9, 1e-7, 1e-5, 1e-3, 1e-2, 1e-1, 1.0])


def starting_points(model: Model, boxes: Boxes, count: int) -> Matrix:
    """As rows: a point of the most promising box, the best midpoint, and random points of random boxes."""
    random = np.random.default_rng([model.seed, boxes.step, len(boxes)])
    lo, hi = _hopeful_part(model, boxes, int(boxes.lower.argmin()))
    points = [_near_middle(lo, hi, 0.1 * random.uniform(-1, 1, model.size))]
    if count > 1:
        points.append(boxes.mid[:, boxes.objective_at(boxes.mid).lo.argmin()])
    for k in random.integers(len(boxes), size=max(0, count - 2)):
        points.append(_near_middle(boxes.lo[:, k], boxes.hi[:, k], random.uniform(-0.5, 0.5, model.size)))
    return np.clip(np.where(model.integer, np.rint(points), points), model.lo, model.hi)


def _hopeful_part(model: Model, boxes: Boxes, k: int) -> tuple[Floats, Floats]:
    """What propagation leaves of box k if its lower bound is nearly reached, as that of a sum of squares often is."""
    lo, hi, lower = boxes.lo[:, k : k + 1], boxes.hi[:, k : k + 1], boxes.lower[k]
    if lower > -inf:
        hopes = lower + _HOPES * min(boxes.cutoff - lower, 1e3 * (1 + abs(lower)))
        parts = propagated(model, lo.repeat(len(hopes), axis=1), hi.repeat(len(hopes), axis=1), hopes)
        for first in np.flatnonzero(parts[0][0] <= parts[1][0])[:1]:
            return parts[0][:, first], parts[1][:, first]
    return lo[:, 0], hi[:, 0]


def _near_middle(lo: Floats, hi: Floats, offsets: Floats) -> Floats:
    """Off the middle, where symmetry often puts a saddle."""
    middle = midpoints(lo[:, None].copy(), hi[:, None].copy())[:, 0]
    return np.clip(middle + offsets * np.where(hi - lo < 1e6, hi - lo, 10 + np.abs(middle)), lo, hi)
