"""Adds the minimizers to a Result, and says in words how good their covering is."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bnb.problem.model import Model
from bnb.problem.result import Minimizer, Result
from bnb.tasks.paving.box_sets import BoxSet
from interval.numbers.scalar import from_ends


def with_minimizers(
    result: Result, model: Model, xtol: float, cover: BoxSet, isolated: bool, stopped_because: str | None
) -> Result:
    if result.eq_tol:
        cover = _padded(model, cover, min(result.eq_tol, xtol / 8))
    columns = zip(cover.lo.T.tolist(), cover.hi.T.tolist(), cover.unique.tolist(), strict=True)
    minimizers = tuple(Minimizer(tuple(map(from_ends, lo, hi)), unique) for lo, hi, unique in columns)
    if result.status == "infeasible":
        return replace(result, minimizers=())
    points = "maximizer" if result._sense == "maximum" else "minimizer"
    boxes = "1 box covers" if len(cover) == 1 else f"{len(cover):,} boxes cover"
    status, message = result.status, f"{result.message} {boxes} every global {points}."
    is_coarse = cover.too_wide(2 * xtol, model.integer).any()
    if stopped_because:
        status = "limit"
        cause = "" if result.status == "limit" else f": the search stopped because {stopped_because}"
        message += f" The covering is coarse{cause}."
    elif not isolated:
        message += f" The {points}s may form a continuum, or be too many or too hard to tell apart"
        message += ", so the covering is coarser than xtol." if is_coarse else "."
    elif is_coarse:
        message += " Rounding or an uncertain constant leaves the covering coarser than xtol."
    return replace(result, status=status, message=message, minimizers=minimizers)


def _padded(model: Model, cover: BoxSet, room: float) -> BoxSet:
    """Relaxing an equality moves a minimizer by about as much, and the one that was meant is of interest too."""
    margins = room * (~model.integer[:, None] & ~cover.unique)
    lo, hi = np.maximum(cover.lo - margins, model.lo[:, None]), np.minimum(cover.hi + margins, model.hi[:, None])
    return BoxSet(lo, hi, cover.unique)
