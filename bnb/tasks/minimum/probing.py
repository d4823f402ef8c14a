"""Short searches for where a proof fails, if the search itself left no box that shows it. They prove nothing."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.contractors.propagation import propagated
from bnb.plugins.incumbents.repair import stepped_inward
from bnb.problem.model import Model, values_tape
from bnb.search.boxes import Boxes
from interval.kernels.evaluation import Enclosures, evaluate
from interval.numbers.shapes import Bools, Floats, Ints, Matrix
from interval.numbers.table import EMPTY

Box = tuple[Floats, Floats]

FAR = 1e30  # a value from which on a variable is taken to run off to infinity
_MOST_WORK = 10**8  # in units of `Tape.cost`
_BEAM, _ROUNDS, _CUTS = 16, 80, 3
_SMALL = 1e-9  # a side's width, relative
_STARTS, _REPAIRS = 8, 3
_DISTANCES = (1e-14, 1e-11, 1e-8)  # from a point to each constraint, relative


def narrowed_domain(model: Model) -> Box:
    """What the constraints leave of the bounds."""
    lo, hi, _ = propagated(model, model.lo[:, None].copy(), model.hi[:, None].copy(), inf)
    return (lo[:, 0], hi[:, 0]) if (lo <= hi).all() else (model.lo, model.hi)


def ordinary_points(model: Model, box: Box, count: int) -> Matrix:
    """Of moderate size, and at no special place such as zero."""
    centre = np.clip(0.0, *box)
    lo, hi = np.maximum(box[0], centre - 4.0)[:, None], np.minimum(box[1], centre + 4.0)[:, None]
    points = lo + (hi - lo) * np.random.default_rng(0).uniform(0.1, 0.9, (model.size, count))
    return np.where(model.integer[:, None], np.rint(points), points)


def runaways(model: Model, is_far: Bools) -> Bools:
    """The variables that need bounds. Those that are far have been seen at infinity, with or without fault."""
    box, tape = narrowed_domain(model), model.derived(values_tape)
    is_open = np.isinf(box)
    sides, variables = np.nonzero(is_open)
    if len(sides) * tape.cost > _MOST_WORK or len(sides) * len(tape.outputs) + model.size * len(sides) > 10**6:
        return is_far | is_open[0] | is_open[1]
    # Each open side in turn is taken far out, with the other variables at an ordinary point. That point comes last.
    lo = ordinary_points(model, box, 1).repeat(len(sides) + 1, axis=1)
    hi, columns = lo.copy(), np.arange(len(sides))
    lo[variables, columns], hi[variables, columns] = np.where(sides, FAR, -inf), np.where(sides, inf, -FAR)
    values = evaluate(tape, lo, hi)
    least = values.lo[0, :-1]
    falls = least < (-FAR if (least < -FAR).any() else values.lo[0, -1])
    has_moved = (values.data[:2, 1:] != values.data[:2, 1:, -1:]).any(axis=0)
    is_blocked = (_violated(model, values) & has_moved).any(axis=0)[:-1]
    falling, alone = (np.isin(np.arange(model.size), variables[chosen]) for chosen in (falls, falls & ~is_blocked))
    if alone.any():
        return alone | (falling & is_far)
    return falling if falling.any() else is_far if is_far.any() else is_open[0] | is_open[1]


def lowest_box(model: Model) -> Box | None:
    """A tiny box, reached by following the least bounds of the objective. None if that takes too long."""
    box, tape = narrowed_domain(model), model.derived(values_tape)
    if _ROUNDS * (_BEAM << _CUTS) * (tape.cost + 100 * model.size) > 10 * _MOST_WORK:
        return None
    centre = np.clip(0.0, *box)
    lo, hi = (np.where(np.isinf(end), centre + 1e3 * np.sign(end), end)[:, None] for end in box)
    scales = np.minimum(hi - lo, 1.0) + 1e-300
    for _ in range(_ROUNDS):
        for cut in range(_CUTS):
            widths = (hi - lo) / (scales + np.abs(lo) + np.abs(hi))
            if cut == 0 and widths[:, 0].max() <= _SMALL:
                return lo[:, 0], hi[:, 0]
            lo, hi = _halves(model, lo, hi, widths.argmax(axis=0))
        values = evaluate(tape, lo, hi)
        order = np.argsort(values.lo[0], kind="stable")
        kept = order[~(_violated(model, values).any(axis=0) | (values.troubles[0] & EMPTY != 0))[order]][:_BEAM]
        if not len(kept):
            return None
        lo, hi = lo.take(kept, axis=1), hi.take(kept, axis=1)
    return None


def _halves(model: Model, lo: Matrix, hi: Matrix, sides: Ints) -> tuple[Matrix, Matrix]:
    columns, is_whole = np.arange(len(sides)), model.integer[sides]
    middle = 0.5 * lo[sides, columns] + 0.5 * hi[sides, columns]
    lo, hi = lo.repeat(2, axis=1), hi.repeat(2, axis=1)
    hi[sides, 2 * columns] = np.where(is_whole, np.floor(middle), middle)
    lo[sides, 2 * columns + 1] = np.where(is_whole, np.ceil(middle), middle)
    return lo, hi


def nearly_feasible_point(model: Model) -> Floats | None:
    """Of a few points and their repairs, the nearest to feasible, if no constraint rules out its surroundings."""
    stages, boxes = [ordinary_points(model, narrowed_domain(model), _STARTS)], Boxes.none(model)
    boxes.cutoff = -inf  # no last step inward
    for _ in range(_REPAIRS):  # where curves touch, each step only halves the distance
        stages.append(stepped_inward(model, stages[-1], boxes))
    points = np.ascontiguousarray(np.hstack(stages[::-1]))
    for distance in _DISTANCES:
        reach = distance * (1 + np.abs(points)) * ~model.integer[:, None]
        around = evaluate(model.derived(values_tape), points - reach, points + reach)
        if len(near := np.flatnonzero(~_violated(model, around).any(axis=0))):
            return points[:, near[0]]
    return None


def _violated(model: Model, values: Enclosures) -> Bools:
    return (values.lo[1:] > model.constraint_hi[:, None]) | (values.hi[1:] < model.constraint_lo[:, None])
