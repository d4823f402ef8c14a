"""Where local solvers start."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.contractors.propagation import propagated
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from interval.kernels.forms import midpoints
from interval.numbers.shapes import Floats, Matrix

_HOPES = np.array([1e-12, 1e-9, 1e-7, 1e-5, 1e-3, 1e-2, 1e-1, 1.0])
_CHOICES = 2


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
    """What propagation leaves of box k if its bound is nearly reached, as that of a sum of squares often is."""
    lo, hi, lower = boxes.lo[:, k], boxes.hi[:, k], boxes.lower[k]
    if lower == -inf:
        return lo, hi
    hopes = lower + _HOPES * min(boxes.cutoff - lower, 1e3 * (1 + abs(lower)))
    for _ in range(_CHOICES):
        los, his = lo[:, None].repeat(2 * len(hopes), axis=1), hi[:, None].repeat(2 * len(hopes), axis=1)
        widest = (hi - lo).argmax()  # halved, since what is left is often the hull of two far-apart pieces
        his[widest, 0::2] = los[widest, 1::2] = _near_middle(lo, hi, 0.0)[widest]
        los, his, _ = propagated(model, los, his, hopes.repeat(2))
        if not (left := np.flatnonzero(los[0] <= his[0])).size:
            break
        lo, hi, hopes = los[:, left[0]], his[:, left[0]], hopes[left[0] // 2 :][:4]
    return lo, hi


def _near_middle(lo: Floats, hi: Floats, offsets: Floats | float) -> Floats:
    """Off the middle, where symmetry often puts a saddle."""
    middle = midpoints(lo[:, None].copy(), hi[:, None].copy())[:, 0]
    return np.clip(middle + offsets * np.where(hi - lo < 1e6, hi - lo, 10 + np.abs(middle)), lo, hi)
