"""Proves that a small box holds exactly one local minimizer, and closes in on it.

The proof is on a wider box, so that a minimizer on the edge of the small one is inside. There the objective must be
smooth and every constraint slack. A variable is *held* if all local minimizers agree in it: it is fixed, or it is
an integer with one value, or its slope is strict and so presses it against the domain's border. If the Hessian of
the other variables is positive definite, there is at most one local minimizer. A Newton image that lies strictly
inside shows that there is one.
"""

from __future__ import annotations

import numpy as np

from bnb.plugins.contractors.elimination import are_positive_definite
from bnb.plugins.contractors.interior import is_interior, is_unconstrained
from bnb.plugins.contractors.newton import newton_image
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.search.hessian import curvatures, hessian, is_smooth
from bnb.tasks.paving.box_sets import BoxSet
from interval.numbers.shapes import Bools
from interval.numbers.table import UNDEFINED

_MARGINS = (2.0**-44, 2.0**-34, 2.0**-24)  # relative: the room that rounding needs grows with the condition number
_POLISHES = 3


def verified(model: Model, clusters: BoxSet, holds_minimum: bool) -> BoxSet:
    """The clusters in order, each replaced by a box of the same minimizers that is `unique`, if that is proved.

    `holds_minimum` says that the objective's infimum on the feasible points of each is the global one.
    """
    lo, hi, unique = clusters.lo.copy(), clusters.hi.copy(), _are_isolated_points(model, clusters)
    for margin in _MARGINS if not model.integer.all() else ():
        (unproved,) = np.nonzero(~unique)
        if len(unproved):
            attempt = _attempt(model, clusters.select(unproved), margin, holds_minimum)
            proved = attempt.select(attempt.unique)
            places = unproved[attempt.unique]
            lo[:, places], hi[:, places], unique[places] = proved.lo, proved.hi, True
    return BoxSet(lo, hi, unique)


def _are_isolated_points(model: Model, clusters: BoxSet) -> Bools:
    """A feasible point of a problem in which no variable can move is a local minimizer."""
    if not (model.integer | (model.lo == model.hi)).all():
        return np.zeros(len(clusters), dtype=bool)
    values = Boxes.between(model, clusters.lo, clusters.hi).values
    met = (values.lo[1:] >= model.constraint_lo[:, None]) & (values.hi[1:] <= model.constraint_hi[:, None])
    is_point = (clusters.lo == clusters.hi) & model.domain.contains(clusters.lo, clusters.hi)
    return np.asarray(np.vstack([is_point, met, values.troubles & UNDEFINED == 0]).all(axis=0))


def _attempt(model: Model, clusters: BoxSet, margin: float, holds_minimum: bool) -> BoxSet:
    wide = _inflated(model, clusters, margin)
    integer, inner_lo, inner_hi = model.integer[:, None], model.inner_lo[:, None], model.inner_hi[:, None]
    at_low = ~integer & (wide.lo <= inner_lo) & (wide.gradient.lo > 0)
    at_high = ~integer & (wide.hi >= inner_hi) & (wide.gradient.hi < 0)
    fixed = (wide.lo == wide.hi) & model.domain.contains(clusters.lo, clusters.hi) & (model.lo == model.hi)[:, None]
    chosen = integer & (wide.lo == wide.hi) & model.domain.contains(clusters.lo, clusters.hi)
    moving = ~(at_low | at_high | fixed | chosen)
    regular = is_unconstrained(model, wide) & ~(integer & moving).any(axis=0)
    if not regular.any():
        return clusters
    regular &= is_smooth(wide)
    places = model.derived(hessian).places
    regular &= are_positive_definite(curvatures(wide).data, places, (moving & regular).astype(float))

    free = moving & is_interior(model, wide) & regular
    lo, hi = np.where(at_high, inner_hi, wide.lo), np.where(at_low, inner_lo, wide.hi)
    lo, hi, inside = newton_image(model, Boxes.between(model, lo, hi), free)
    exists = regular & inside & (free == moving).all(axis=0)
    for _ in range(_POLISHES):  # every step keeps the stationary point
        lo, hi = np.where(exists, lo, clusters.lo), np.where(exists, hi, clusters.hi)
        lo, hi, _ = newton_image(model, Boxes.between(model, lo, hi), free & exists)
    # Newton cannot show a minimizer on the border without a slope. But a continuous function attains its infimum.
    return BoxSet(lo, hi, regular if holds_minimum else exists)


def _inflated(model: Model, clusters: BoxSet, margin: float) -> Boxes:
    """Within the domain. A side that may reach the true border takes in all of the sliver in which that lies."""
    lo, hi = clusters.lo, clusters.hi
    outer_lo, inner_lo, inner_hi, outer_hi = (e[:, None] for e in (model.lo, model.inner_lo, model.inner_hi, model.hi))
    room = hi - lo + margin * (np.maximum(-lo, hi) + np.minimum(outer_hi - outer_lo, 1.0))
    wide_lo, wide_hi = lo - room, hi + room
    at_low, at_high = wide_lo <= inner_lo, wide_hi >= inner_hi
    wide_lo = np.where(at_low, outer_lo, np.where(at_high, np.minimum(wide_lo, inner_hi), wide_lo))
    wide_hi = np.where(at_high, outer_hi, np.where(at_low, np.maximum(wide_hi, inner_lo), wide_hi))
    integer = model.integer[:, None]
    return Boxes.between(model, np.where(integer, lo, wide_lo), np.where(integer, hi, wide_hi))
