"""Which side of a box is cut: the one with the highest score."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.contractors.interior import is_slack
from bnb.problem.model import Model, jacobian
from bnb.search.boxes import Boxes
from bnb.search.splitting import extent, extents
from interval.kernels.compiler.kernel import Kernel
from interval.numbers.shapes import Ints, Matrix

_VAST = 1e4  # a side whose far end is this many times its near one
_SMEAR_WEIGHT = 0.5  # beside the scores from a relaxation's errors
_LEAST_PART = 0.1  # of a side
_PULL = 0.5  # of a cut, from the middle towards the relaxation's minimizer
_FAIRNESS = 1e-4  # of plain width in each score, so that no side is passed over for ever


def widest(model: Model, boxes: Boxes) -> Matrix:
    return extents(boxes.lo, boxes.hi)


class Suggested:
    """The widest side, cut at the point that a bounding plugin has left."""

    def __call__(self, model: Model, boxes: Boxes) -> Matrix:
        return widest(model, boxes)

    def cuts(self, model: Model, boxes: Boxes) -> Matrix:
        """In the middle instead if that point is so near a face that the box would hardly shrink."""
        points = boxes.mid if boxes.suggested is None else boxes.suggested
        is_inside = np.minimum(points - boxes.lo, boxes.hi - points) > _LEAST_PART * (boxes.hi - boxes.lo)
        return np.where(is_inside, points, np.nan)


class Smear:
    """Width times derivative, summed over the objective and the constraints that may be active."""

    share = 0.47  # off the middle: a minimizer on a cut is kept by both parts, in every variable

    def __call__(self, model: Model, boxes: Boxes) -> Matrix:
        weights = np.ones((1 + len(model.constraints), len(boxes)))
        if model.constraints:
            weights[1:] = ~is_slack(model, boxes)
            pattern, slopes = model.derived(jacobian), boxes.jacobian
            starts, variables = pattern.starts, pattern.variables
        else:
            slopes, starts, variables = boxes.gradient, np.array([0, model.size]), np.arange(model.size)
        scores = relative_smears(boxes.lo, boxes.hi, slopes.lo, slopes.hi, starts, variables, weights)
        if boxes.hints is None:
            return scores
        points, errors = boxes.hints
        errors = errors * (boxes.lo < boxes.hi)
        scores = _SMEAR_WEIGHT * scores / (scores.sum(axis=0) + 1e-300) + errors / (errors.sum(axis=0) + 1e-300)
        if model.integer.any():
            points = np.clip(points, boxes.lo, boxes.hi)
            fraction = np.abs(points - np.rint(points)) * model.integer[:, None]
            scores += np.where(fraction > 1e-6, 1 + fraction, 0.0)
        return scores

    def cuts(self, model: Model, boxes: Boxes) -> Matrix:
        """Towards the relaxation's minimizer; but a side of many orders of magnitude is cut by magnitude."""
        lo, hi = boxes.lo, boxes.hi
        cuts = np.full(lo.shape, np.nan)
        if boxes.hints is not None:
            points = boxes.hints[0]
            fractional = model.integer[:, None] & (np.abs(points - np.rint(points)) > 1e-6)
            cuts = np.where(fractional, points, _PULL * np.clip(points, lo, hi) + (1 - _PULL) * boxes.mid)
        if model.derived(_has_vast_side):
            near, far = np.maximum(np.maximum(lo, -hi), 1.0), np.maximum(hi, -lo)
            vast = (far > _VAST * near) & (far < np.inf)
            cuts = np.where(vast, np.sqrt(near) * np.sqrt(far) * np.where(hi > -lo, 1.0, -1.0), cuts)
        return cuts


def _has_vast_side(model: Model) -> bool:
    return bool((model.hi - model.lo > _VAST).any())


smear, suggested = Smear(), Suggested()


@Kernel
def relative_smears(
    lo: Matrix, hi: Matrix, slope_lo: Matrix, slope_hi: Matrix, starts: Ints, variables: Ints, weights: Matrix
) -> Matrix:
    """For each side, the sum over functions of its share in Σ width · |slope|, times the function's weight.

    The slopes of function k are the rows from `starts[k]`, and belong to the `variables` of those rows. Where
    one is unbounded, the widths alone share out that function's weight.
    """
    size, count = lo.shape
    widths, scores = np.empty((size, count)), np.zeros((size, count))
    smear_total, width_total = np.empty(count), np.empty(count)
    for i in range(size):
        for column in range(count):
            widths[i, column] = min(extent(lo[i, column], hi[i, column]), 1e300)
    for k in range(len(starts) - 1):
        for column in range(count):
            smear_total[column], width_total[column] = 0.0, 1e-300
        for row in range(starts[k], starts[k + 1]):
            i = variables[row]
            for column in range(count):
                width = widths[i, column]
                smear_total[column] += width * max(-slope_lo[row, column], slope_hi[row, column]) if width > 0 else 0.0
                width_total[column] += width
        for row in range(starts[k], starts[k + 1]):
            i = variables[row]
            for column in range(count):
                width, total = widths[i, column], smear_total[column]
                plain = width / width_total[column]
                smear = width * max(-slope_lo[row, column], slope_hi[row, column]) / total + _FAIRNESS * plain
                scores[i, column] += weights[k, column] * (smear if (0 < total < inf) & (width > 0) else plain)
    return scores
