"""Passive covering: the least value on a uniform grid, less Σ K_i δ_i, with δ the distance to the nearest node."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf, nan

import numpy as np

from bnb.plugins.bounding.common import drawable, free_variables, offering
from bnb.plugins.bounding.piyavskii import cone
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from interval.kernels.forms import mean_value_lower
from interval.numbers.shapes import Cube, Floats, IntMatrix, Matrix

MOST_NODES = 81  # in a box: 9 a side for two variables, 2 for six, and only the midpoint for more


@dataclass(frozen=True)
class Layout:
    shares: Floats  # where along a side its ticks stand: at the centres of equal cells
    ticks: IntMatrix  # for each variable and node, which of them


def _layout(model: Model) -> Layout:
    free = model.derived(free_variables)
    count = max(count for count in range(1, MOST_NODES + 1) if count ** max(1, len(free)) <= MOST_NODES)
    nodes = np.arange(count ** len(free))
    ticks = np.zeros((model.size, len(nodes)), dtype=np.int64)
    ticks[free] = nodes // count ** np.arange(len(free))[:, None] % count
    return Layout((np.arange(count) + 0.5) / count, ticks)


def _ticks(model: Model, boxes: Boxes) -> Cube:
    """Indexed [variable, tick, box]. They are finite, in order and inside the box, whatever the rounding."""
    lo, hi = boxes.lo[:, None], boxes.hi[:, None]
    ticks = np.minimum(lo + model.derived(_layout).shares[:, None] * (hi - lo), hi)
    return np.where(hi - lo < inf, ticks, boxes.mid[:, None])


@np.errstate(all="ignore")
def _underestimator(model: Model, box: Boxes, points: Matrix) -> Floats:
    """The cone from the nearest node."""
    if not np.isfinite([box.lo, box.hi]).all():
        return np.full(points.shape[1], nan)
    ticks = _ticks(model, box)
    nearest = np.take_along_axis(ticks[:, :, 0], abs(ticks - points[:, None]).argmin(axis=1), axis=1)
    return drawable(cone(box, np.ascontiguousarray(nearest), points))


@offering(underestimator=_underestimator)
@np.errstate(all="ignore")
def grid(model: Model, boxes: Boxes) -> Floats:
    """Each point of the box is within δ of a node, so by the mean value theorem f is at most K·δ lower there."""
    ticks, count = _ticks(model, boxes), len(boxes)
    nodes = ticks[np.arange(model.size)[:, None], model.derived(_layout).ticks]
    values = boxes.objective_at(np.ascontiguousarray(nodes.reshape(model.size, -1))).lo.reshape(nodes.shape[1:])

    # δ is measured on the ticks as they were rounded. One step up covers a subtraction and a halving.
    between = (ticks[:, 1:] - ticks[:, :-1]).max(axis=1, initial=0.0) / 2
    reach = np.maximum(between, np.maximum(ticks[:, 0] - boxes.lo, boxes.hi - ticks[:, -1]))
    reach = np.where(boxes.lo < boxes.hi, np.nextafter(reach, inf), 0.0)
    bounds = mean_value_lower(-reach, reach, boxes.gradient.data, np.zeros(reach.shape), values.min(axis=0))
    boxes.suggest(np.where(bounds > -inf, nodes[:, values.argmin(axis=0), np.arange(count)], nan))
    return bounds
