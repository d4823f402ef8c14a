"""The contractor for boxes that reach to infinity, or so far that floats overflow on them."""

from __future__ import annotations

from collections.abc import Callable
from math import ceil, frexp, inf, ldexp

import numpy as np

from bnb.plugins.contractors.growth.cells import Orders
from bnb.plugins.contractors.growth.combinations import Combinations
from bnb.plugins.contractors.growth.coordinates import along_linear_forms
from bnb.plugins.contractors.growth.directions import DirectionSearch, weights_to_try
from bnb.plugins.contractors.growth.far import VAST, are_far
from bnb.plugins.contractors.growth.leading_forms import LeadingForms
from bnb.plugins.contractors.growth.squares import completed_squares, respelt
from bnb.plugins.contractors.propagation import propagated, propagated_slots
from bnb.problem.model import Model, values_tape
from bnb.search.boxes import Boxes
from interval.graph.nodes import Node
from interval.numbers.shapes import Floats

_LARGE = 256.0  # from here on, an infinite range may be due to overflow
_LEVEL_BITS = 9
_PATIENCE = 10  # steps
_LEAST_EFFORT = 2**15  # in nodes on a cell
_EFFORTS = ((36, 2**25), (28, 2**23), (20, 2**21), (12, 2**19), (2, 2**17), (0, _LEAST_EFFORT))  # from a step on
_MOST_SEARCHED = 2**22  # variables times nodes: beyond it, no effort pays for one round over all the faces
_MOST_FAR_SIDES = 4  # of a box that gets a bound of its own
_LEAST_BOXES, _MOST_NODES = 8, 1024  # of a batch, for such bounds


def growth(model: Model, boxes: Boxes) -> Boxes:
    """Cut the boxes down to where the functions' growth allows a point of interest, and bound those that stay far."""
    if not _are_far_out(boxes):
        return boxes
    # Under constraints, a variable without bounds is often harmless once the objective has one.
    can_wait = model.constraints and model.objective not in model.graph.constants and boxes.lower.min() > -inf
    if (step := boxes.step - (_PATIENCE if can_wait else 0)) < 0:
        return boxes
    known = model.derived(_Known)
    effort = next(effort for first, effort in _EFFORTS if step >= first)
    lo, hi = known.bounds(_level(boxes.cutoff), effort, boxes.must_stop)
    boxes = boxes.narrowed(lo[:, None], hi[:, None])
    if not _are_far_out(boxes):
        return boxes
    if known.model is not model:
        boxes = boxes.narrowed(*propagated(known.model, boxes.lo, boxes.hi, boxes.cutoff))
    return _bounded_far_out(known.model, boxes)


def _are_far_out(boxes: Boxes) -> bool:
    reach = np.maximum(-boxes.lo, boxes.hi).max(initial=0.0)
    return bool(reach > VAST or (reach >= _LARGE and np.isinf(boxes.values.data[:2]).any()))


class _Known:
    """The model with its squares completed, and its bounds so far. Each depends on its key alone, on any thread."""

    def __init__(self, model: Model) -> None:
        self.model, self._stated = respelt(model, model.derived(_far_nodes), completed_squares), model
        self._bounds: dict[tuple[float, int], tuple[Floats, Floats]] = {}

    def bounds(self, level: float, effort: int, must_stop: Callable[[], bool]) -> tuple[Floats, Floats]:
        """Ends around every feasible point of the domain whose objective is at most the level."""
        if (level, effort) in self._bounds:
            return self._bounds[level, effort]
        model = self.model
        lo, hi = _bounds(model, model.lo, model.hi, level, _LEAST_EFFORT, must_stop)
        if _open_ends(lo, hi) and effort > _LEAST_EFFORT and (signed := self._stated.derived(_with_leading_forms)):
            lo, hi = _bounds(signed, lo, hi, level, effort // 4, must_stop)
        if _open_ends(lo, hi) and effort > _LEAST_EFFORT and (changed := model.derived(along_linear_forms)):
            least, most = _bounds(changed.model, changed.model.lo, changed.model.hi, level, effort, must_stop)
            least, most = changed.old_bounds(least, most)
            lo, hi = np.fmax(lo, least), np.fmin(hi, most)
        if _open_ends(lo, hi) and effort > _LEAST_EFFORT:
            lo, hi = _bounds(model, lo, hi, level, effort, must_stop)
        if not must_stop():
            self._bounds[level, effort] = lo, hi
        return lo, hi


def _far_nodes(model: Model) -> set[Node]:
    tape = model.derived(values_tape)
    ranges = propagated_slots(model, tape, np.arange(len(tape)), model.lo[:, None], model.hi[:, None], inf)
    is_far = are_far(ranges[0, :, 0], ranges[1, :, 0]).tolist()
    return {node for node, slot in tape.slots.items() if is_far[slot]}


def _with_leading_forms(model: Model) -> Model | None:
    signed = respelt(model, model.derived(_far_nodes), LeadingForms())
    return None if signed is model else signed


def _bounds(
    model: Model, lo: Floats, hi: Floats, level: float, effort: int, must_stop: Callable[[], bool]
) -> tuple[Floats, Floats]:
    """Each variable that gets a bound may help to bound others."""
    count = 2 * model.size + 1
    while 0 < _open_ends(lo, hi) < count and not must_stop():
        count = _open_ends(lo, hi)
        lo, hi = model.derived(Combinations).bounds(lo, hi, level)
        if _open_ends(lo, hi) < count:
            continue
        if model.size * len(model.derived(values_tape)) > _MOST_SEARCHED:
            break
        # They take turns, since the wrong weights may use up any effort.
        searches = [
            DirectionSearch(model, lo, hi, weights, level) for weights in weights_to_try(model, are_far(lo, hi))
        ]
        while searches and _open_ends(lo, hi) == count and not must_stop():
            search = min(searches, key=lambda search: search.work + search.price)
            if (effort := effort - search.price) < 0:
                break
            if search.step():
                searches.remove(search)
                least, most = search.bounds(must_stop)
                lo, hi = np.maximum(lo, least), np.minimum(hi, most)
    return lo, hi


def _open_ends(lo: Floats, hi: Floats) -> int:
    return int((lo < -VAST).sum() + (hi > VAST).sum()) if (lo <= hi).all() else 0


def _level(cutoff: float) -> float:
    """Rounded up to a few bits, so that one result serves while the incumbent creeps down."""
    if not 1e-300 < abs(cutoff) < 1e300:
        return max(cutoff, 1e-300) if abs(cutoff) < 1 else inf if cutoff > 0 else -1e300
    mantissa, exponent = frexp(cutoff)
    return ldexp(ceil(ldexp(mantissa, _LEVEL_BITS)), exponent - _LEVEL_BITS)


def _bounded_far_out(model: Model, boxes: Boxes) -> Boxes:
    """The least bound over the faces of directions: at each point, some far side holds the greatest |xᵢ| = r."""
    far = are_far(boxes.lo, boxes.hi)
    far |= ~far.any(axis=0) & (np.maximum(-boxes.lo, boxes.hi) >= _LARGE)
    nearest = np.where(far, np.maximum(boxes.lo, -boxes.hi), 0.0).max(axis=0, initial=0.0)
    is_chosen = (nearest >= 4) & (far.sum(axis=0) <= _MOST_FAR_SIDES)
    # A cell costs as much as a hundred boxes. Those farthest out go first, before they are too far to be split.
    most = max(_LEAST_BOXES, _MOST_NODES // len(model.derived(values_tape)))
    is_chosen[np.argsort(-nearest * is_chosen, kind="stable")[most:]] = False
    if not is_chosen.any():
        return boxes
    cube = np.array([-1.0 * (boxes.lo < 0), 1.0 * (boxes.hi > 0)])
    ends, variables, owners = np.nonzero((cube != 0) & far & is_chosen)
    faces = cube[:, :, owners]
    faces[:, variables, np.arange(len(ends))] = 2.0 * ends - 1.0
    cells = boxes.lo[:, owners], boxes.hi[:, owners], faces, far[:, owners].astype(np.int64)
    octaves = np.frexp(nearest[owners])[1].astype(np.int64) - 1
    lower = np.where(is_chosen, inf, -inf)
    np.minimum.at(lower, owners, model.derived(Orders).least(*cells, octaves, boxes.cutoff))
    return boxes.narrowed(boxes.lo, boxes.hi, lower).select(lower < inf)
