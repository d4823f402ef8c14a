"""Proves that a small box holds exactly one solution, and closes in on it.

Newton's proof is on a wider box, which may reach beyond the domain, so that a zero on a cut or on the border is
inside. It shows that a square part of the equations has one zero there, so that no other point of the small box can
be a solution. That zero is one if the box around it lies within the domain and meets all other constraints.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bnb.plugins.contractors.propagation import propagated
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.tasks.paving.box_sets import BoxSet
from bnb.tasks.paving.pruning import are_met
from bnb.tasks.zeros.newton import newton_image, system
from interval.kernels.forms import midpoints
from interval.numbers.shapes import Bools

# Room in widths, relative to the magnitude, and absolute. What rounding needs grows with the condition number.
_ROOMS = ((0.125, 2.0**-46, 1e-300), (1.0, 2.0**-44, 2.0**-44), (1.0, 2.0**-34, 2.0**-34), (4.0, 2.0**-24, 2.0**-24))
_MOST_POLISHES = 12
_ENTRIES_AT_ONCE = 2**18


def verified(model: Model, clusters: BoxSet, must_stop: Callable[[], bool]) -> BoxSet:
    """Each cluster replaced by a box with the same solutions, `unique` if that is proved; reversed if it has none."""
    result = clusters.select(np.arange(len(clusters)))
    if not model.derived(system).is_determined:
        return result
    unproved, at_once = np.flatnonzero(~clusters.unique), max(1, _ENTRIES_AT_ONCE // model.size**2)
    for first in range(0, len(unproved), at_once):
        places = unproved[first : first + at_once]
        for room in _ROOMS:
            if len(places):
                is_single, tight = _attempt(model, clusters.select(places), room)
                done, places = places[is_single], places[~is_single]
                result.lo[:, done], result.hi[:, done], result.unique[done] = tight.lo, tight.hi, tight.unique
        if must_stop():
            break
    return result


def _attempt(model: Model, clusters: BoxSet, room: tuple[float, float, float]) -> tuple[Bools, BoxSet]:
    """Which clusters hold at most one solution, and the boxes that stand for those."""
    unknowns, integer = model.derived(system).unknowns, model.integer[:, None]
    # A variable that is fixed at a decimal gets both floats around it, so that the proof covers its true value.
    lo, hi = np.where(integer, clusters.lo, model.lo[:, None]), np.where(integer, clusters.hi, model.hi[:, None])
    least, most, scales = clusters.lo[unknowns], clusters.hi[unknowns], np.minimum(model.hi - model.lo, 1.0)
    margin = room[0] * (most - least) + room[1] * np.maximum(-least, most) + room[2] * scales[unknowns, None]
    lo[unknowns], hi[unknowns] = least - margin, most + margin
    is_single = np.asarray((np.isfinite(hi - lo) & (~integer | (lo == hi))).all(axis=0))
    wide = BoxSet.unproved(lo, hi).select(is_single)
    if len(unknowns) and len(wide):
        lo, hi, inside = newton_image(model, Boxes.between(model, wide.lo, wide.hi))
        is_single[is_single], wide = inside, BoxSet.unproved(lo, hi).select(inside)
    return is_single, _judged(model, wide, clusters.select(is_single)) if len(wide) else wide


def _judged(model: Model, images: BoxSet, clusters: BoxSet) -> BoxSet:
    """Each image holds one candidate, the only point of its cluster that can be a solution."""
    unknowns, equations = model.derived(system).unknowns, model.derived(system).equations
    tight = _polished(model, images) if len(unknowns) else images
    is_gone = (tight.lo > tight.hi).any(axis=0)
    lo, hi = np.where(is_gone, images.lo, tight.lo), np.where(is_gone, images.hi, tight.hi)

    # A point that solves the equations exactly is the candidate. This settles many a zero on the border.
    point = np.clip(np.where((lo <= 0) & (hi >= 0), 0.0, midpoints(lo, hi)), lo, hi)
    for border in model.inner[:, :, None]:
        point = np.where((lo <= border) & (border <= hi), border, point)
    moves = np.isin(np.arange(model.size), unknowns)[:, None]
    at_point = Boxes.between(model, np.where(moves, point, lo), np.where(moves, point, hi))
    is_exact = are_met(at_point.values[1:], model.allowed)[equations].all(axis=0)
    lo, hi = np.where(is_exact, at_point.lo, lo), np.where(is_exact, at_point.hi, hi)

    values = Boxes.between(model, lo, hi).values[1:]
    met = are_met(values, model.allowed)
    met[equations] |= len(equations) == len(unknowns)  # with more, Newton has not used them all
    # The side of a fixed variable holds its one true value. Any other side must lie within the bounds.
    in_domain = (model.domain.is_fixed & ~model.integer)[:, None] | model.domain.contains(lo, hi)
    is_gone |= ((values.lo > model.constraint_hi[:, None]) | (values.hi < model.constraint_lo[:, None])).any(axis=0)
    is_gone |= ((lo > clusters.hi) | (hi < clusters.lo)).any(axis=0)
    unique = met.all(axis=0) & in_domain.all(axis=0) & ~is_gone
    lo, hi = np.where(unique, lo, np.maximum(lo, clusters.lo)), np.where(unique, hi, np.minimum(hi, clusters.hi))
    return BoxSet(np.where(is_gone, np.inf, lo), np.where(is_gone, -np.inf, hi), unique)


def _polished(model: Model, images: BoxSet) -> BoxSet:
    """Each step keeps every zero of the equations. An inequality takes no part: it could cut off the candidate."""
    lo, hi = images.lo.copy(), images.hi.copy()
    shrinking = np.arange(len(images))
    for _ in range(_MOST_POLISHES):
        before = Boxes.between(model, lo[:, shrinking], hi[:, shrinking])
        new_lo, new_hi, _ = newton_image(model, before)
        lo[:, shrinking], hi[:, shrinking] = new_lo, new_hi
        shrinking = shrinking[
            (new_hi - new_lo < 0.75 * (before.hi - before.lo)).any(axis=0) & (new_lo <= new_hi).all(0)
        ]
        if not len(shrinking):
            break
    if len(model.derived(system).unknowns) == model.size and (alive := (lo <= hi).all(axis=0)).any():
        # Propagation finds exact values, such as x = 0 from x·g = 0, which Newton only approaches.
        ends = lo[:, alive].copy("C"), hi[:, alive].copy("C")
        lo[:, alive], hi[:, alive], _ = propagated(model.derived(_equations_alone), *ends, np.inf)
    return BoxSet.unproved(lo, hi)


def _equations_alone(model: Model) -> Model:
    equations = [model.constraints[row] for row in model.derived(system).equations]
    return Model(model.graph, model.variables, model.objective, equations)
