"""Shaving: propagate on slices of a side, and keep the hull of what is left of them."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.contractors.propagation import propagated
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.search.splitting import extents

SIDES = 6
# Thin slices at the ends, which are the ones that can narrow the side itself.
_CUTS = np.array([0, 0.06, 0.17, 0.33, 0.5, 0.67, 0.83, 0.94, 1])
SLICES = len(_CUTS) - 1


def shaving(model: Model, boxes: Boxes) -> Boxes:
    """On the sides that were last scored highest for branching, all in one call of the kernel."""
    size, count = model.size, len(boxes)
    ranks = np.where(boxes.scores.any(axis=0), boxes.scores * (boxes.lo < boxes.hi), extents(boxes.lo, boxes.hi))
    sides = np.argsort(-ranks, axis=0, kind="stable")[:SIDES]
    box, turn = np.arange(count), np.arange(len(sides))[:, None]
    start, end = boxes.lo[sides, box][..., None], boxes.hi[sides, box][..., None]
    finite_start, finite_end = np.maximum(start, np.minimum(end, 0) - 1e9), np.minimum(end, np.maximum(start, 0) + 1e9)
    cuts = np.clip((1 - _CUTS) * finite_start + _CUTS * finite_end, finite_start, finite_end)
    cuts = np.maximum.accumulate(cuts, axis=-1)
    cuts[..., :1], cuts[..., -1:] = start, end  # whatever the rounding, the slices cover the side

    shape = size, len(sides), count, SLICES
    lo, hi = (np.broadcast_to(ends[:, None, :, None], shape).copy() for ends in (boxes.lo, boxes.hi))
    lo[sides, turn, box], hi[sides, turn, box] = cuts[..., :-1], cuts[..., 1:]
    lo, hi, lower = propagated(model, lo.reshape(size, -1), hi.reshape(size, -1), boxes.cutoff, not model.constraints)
    lower[lo[0] > hi[0]] = inf
    # A survivor lies in some slice of every side: the hull over slices, intersected over sides.
    return boxes.narrowed(
        lo.reshape(shape).min(axis=3).max(axis=1),
        hi.reshape(shape).max(axis=3).min(axis=1),
        lower.reshape(shape[1:]).min(axis=2).max(axis=0),
    )
