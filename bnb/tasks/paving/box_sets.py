"""A set of boxes around minimizers, and ways to make it a short one. Each only ever replaces boxes by their hull."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, prod

import numpy as np

from bnb.problem.model import Model
from interval.kernels.forms import midpoints
from interval.numbers.shapes import Bools, Floats, Ints, Matrix

_RESOLUTION = 2.0**-46  # relative: rounding blurs anything finer


@dataclass(frozen=True)
class BoxSet:
    """Boxes as columns, and whether each is proved to hold exactly one local minimizer."""

    lo: Matrix
    hi: Matrix
    unique: Bools

    @staticmethod
    def unproved(lo: Matrix, hi: Matrix) -> BoxSet:
        return BoxSet(np.ascontiguousarray(lo), np.ascontiguousarray(hi), np.zeros(lo.shape[1], dtype=bool))

    @staticmethod
    def everything(model: Model) -> BoxSet:
        return BoxSet.unproved(model.lo[:, None], model.hi[:, None]).select((model.lo <= model.hi).all(keepdims=True))

    def __len__(self) -> int:
        return len(self.unique)

    def __add__(self, other: BoxSet) -> BoxSet:
        return BoxSet(np.hstack([self.lo, other.lo]), np.hstack([self.hi, other.hi]), np.r_[self.unique, other.unique])

    def select(self, which: Bools | Ints | np.bool_) -> BoxSet:
        return BoxSet(self.lo[:, which].copy("C"), self.hi[:, which].copy("C"), self.unique[which])

    def too_wide(self, width: float | Floats, integer: Bools) -> Bools:
        """For each side. That of an integer variable is, unless it has one value or floats are too sparse."""
        allowed = np.where(integer, 0.0, width)[:, None]
        return self.hi - self.lo > np.maximum(allowed, _blur(self))

    def hulls(self, labels: Ints) -> BoxSet:
        """One box for each label. The labels are 0, 1, 2 and so on."""
        order = labels.argsort()
        starts = labels[order].searchsorted(np.arange(labels.max(initial=-1) + 1))
        lo, hi = np.minimum.reduceat(self.lo[:, order], starts, 1), np.maximum.reduceat(self.hi[:, order], starts, 1)
        return BoxSet(lo.copy("C"), hi.copy("C"), self.unique[order[starts]] & (np.bincount(labels) == 1))


def _blur(boxes: BoxSet) -> Matrix:
    magnitudes = np.minimum(abs(boxes.lo), abs(boxes.hi))
    return _RESOLUTION * np.where(magnitudes < inf, magnitudes, 0.0)


def cluster_labels(boxes: BoxSet, gap: float, integer: Bools) -> Ints:
    """Groups are cut apart wherever some axis has a gap, so that in the end their hulls are apart too."""
    count, ends = len(boxes), boxes.hi + np.maximum(np.where(integer, 0.0, gap)[:, None], _blur(boxes))
    labels, groups, axis, fruitless = np.zeros(count, dtype=np.int64), 1, 0, 0
    while fruitless < len(integer) and groups < count:
        # Along the axis within each group, a box opens before another closes at the same place.
        order = np.lexsort((np.r_[boxes.lo[axis], ends[axis]], np.r_[labels, labels]))
        opens = order < count
        all_closed = np.cumsum(np.where(opens, 1, -1)) == 0
        labels[order[opens]] = np.cumsum(all_closed)[opens]
        fruitless = fruitless + 1 if all_closed.sum() == groups else 1
        groups, axis = int(all_closed.sum()), (axis + 1) % len(integer)
    return labels


def tiled(boxes: BoxSet, cell: float, most: int, integer: Bools) -> BoxSet:
    """The hulls of the boxes in each cell of a grid, which grows coarser until there are at most `most`."""
    if not len(boxes):
        return boxes
    centres = midpoints(boxes.lo, boxes.hi)
    offsets = 0.5 * centres - 0.5 * centres.min(axis=1, keepdims=True)  # halved, so as not to overflow
    reach = float(offsets.max())
    cells = np.where(integer, min(cell, 1.0), cell)[:, None] / 2

    def labels_at(doublings: int) -> Ints:
        places = np.floor(offsets / np.ldexp(cells, doublings))
        order = np.lexsort(places)
        labels = np.zeros(len(boxes), dtype=np.int64)
        labels[order[1:]] = np.cumsum((places[:, order[1:]] != places[:, order[:-1]]).any(axis=0))
        return labels

    if (labels := labels_at(0)).max() < most:
        return boxes.hulls(labels)
    too_fine, enough = 0, int(np.frexp(reach)[1] - np.frexp(cells.min())[1]) + 2  # one cell holds them all
    while enough - too_fine > 1:
        middle = (too_fine + enough) // 2
        too_fine, enough = (too_fine, middle) if labels_at(middle).max() < most else (middle, enough)
    return boxes.hulls(labels_at(enough))


def product(model: Model, factors: Sequence[tuple[list[int], BoxSet]], most: int) -> BoxSet:
    """From covers of independent groups of variables. Around a point, the sum is least where each part is."""
    sets = [boxes for _, boxes in factors]
    if not all(map(len, sets)):
        return BoxSet.everything(model).select(np.zeros(0, dtype=np.int64))
    counts = list(map(len, sets))
    while prod(counts) > most:
        counts[counts.index(max(counts))] //= 2
    sets = [
        tiled(boxes, _RESOLUTION, count, model.integer[variables]) if count < len(boxes) else boxes
        for (variables, boxes), count in zip(factors, counts, strict=True)
    ]
    total = repeats = prod(map(len, sets))
    lo, hi, unique = np.empty((model.size, total)), np.empty((model.size, total)), np.ones(total, dtype=bool)
    for (variables, _), boxes in zip(factors, sets, strict=True):
        repeats //= len(boxes)
        chosen = boxes.select(np.arange(total) // repeats % len(boxes))
        lo[variables], hi[variables] = chosen.lo, chosen.hi
        unique &= chosen.unique
    return BoxSet(lo, hi, unique)
