"""The search for all solutions of a model's constraints, in rounds."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bnb.plugins.branching import smear
from bnb.plugins.contractors.equalities import equalities
from bnb.plugins.contractors.growth.far import has_far_side
from bnb.plugins.contractors.propagation import propagation
from bnb.plugins.contractors.rejection import rejection
from bnb.plugins.contractors.shaving import SIDES, SLICES, shaving
from bnb.problem import registry
from bnb.problem.model import Model, jacobian, values_tape
from bnb.search.boxes import Boxes
from bnb.search.credits import CALL, Costly
from bnb.search.loop import Search
from bnb.search.roles import Contractor, Ordering, Plugins
from bnb.search.solver import Runtime
from bnb.tasks.paving.box_sets import BoxSet, cluster_labels
from bnb.tasks.paving.pruning import (
    MOST_FLOATS,
    BranchAndPrune,
    Paver,
    are_met,
    at_midpoints,
    coarseness,
    count,
    in_order,
    level,
)
from bnb.tasks.zeros.flatness import deviations, taylor_rejection
from bnb.tasks.zeros.newton import newton, system
from bnb.tasks.zeros.uniqueness import verified
from interval.numbers.shapes import Bools, Floats
from interval.numbers.table import NOT_CONTINUOUS

_ROUNDS, _SHRINK = 4, 64
_BROAD, _MOST_KEPT, _FEW_BOXES = 2**15, 2**17, 2**12
_DEEP_STEP = 2**14
_ALWAYS_NEWTON = 8  # variables: with more, its cubic cost has to be earned
_NOISE = 3.0  # a range up to this many times as wide as the value at one point is mostly rounding


class Isolation(BranchAndPrune):
    """A round cuts boxes down to a width and merges them. Clusters that are not proved go into a finer round.

    The widest boxes go first, which leaves an even covering if the search is given up. Once many wait, the narrowest
    do: that bounds the memory, and soon shows whether the solutions are too many to list.
    """

    def __init__(self, model: Model, xtol: float) -> None:
        self._model, self._is_deep = model, False
        self._sieve = Paver(model, _plugins(model, self._ordering), xtol / 4, _cutting_is_futile)
        super().__init__(Search(self._sieve, None))
        self._proved, self._round = in_order(model, []), 1
        self._most_waiting = MOST_FLOATS // len(Boxes.none(model).data)
        self._most_kept = min(_MOST_KEPT, self._most_waiting)
        self.is_crowded = False  # whether the first round was given up

    def step(self, budget: float, runtime: Runtime) -> None:
        super().step(budget, runtime)
        if self.search.waiting > min(_BROAD, self._most_waiting // 4):
            self._is_deep, self.most_per_step = True, min(_DEEP_STEP, max(64, self._most_waiting // 64))
        kept = count(self._sieve.collected) + count(self._sieve.settled)
        if kept > self._most_kept or self.search.waiting > self._most_waiting:
            self.gave_up, self.is_crowded = True, self._round == 1
        elif self.search.is_over and self._round < _ROUNDS and self._model.derived(system).is_determined:
            self._next_round(runtime.must_stop)

    def covers(self) -> tuple[BoxSet, BoxSet]:
        """The boxes that are proved unique, and those that hold all other solutions. Valid between any two steps."""
        paver = self._sieve
        return self._proved, in_order(self._model, [self.search.remaining().data, *paver.collected, *paver.settled])

    def _ordering(self, model: Model, boxes: Boxes) -> Floats:
        return coarseness(boxes) - 4096 if self._is_deep else -coarseness(boxes)

    def _next_round(self, must_stop: Callable[[], bool]) -> None:
        model, paver, pieces = self._model, self._sieve, self.covers()[1]
        labels = cluster_labels(pieces, float(paver.widths[0]), model.integer)
        tight = verified(model, pieces.hulls(labels), must_stop)
        self._proved += tight.select(tight.unique)
        # Whatever solution a cluster has lies in the box that stands for it.
        lo, hi = np.maximum(pieces.lo, tight.lo[:, labels]), np.minimum(pieces.hi, tight.hi[:, labels])
        boxes = Boxes.between(model, lo, hi).select((lo <= hi).all(axis=0) & ~tight.unique[labels])
        boxes.lower[:] = 0.0
        self._round, self._most_kept = self._round + 1, min(self._most_kept, 2 * len(boxes) + _FEW_BOXES)
        self.most_per_step = min(self.most_per_step, _FEW_BOXES)
        paver.collected, paver.settled, paver.widths = [], [], paver.widths / _SHRINK
        if len(boxes):
            boxes.keys[:] = self._ordering(model, boxes)
            boxes = paver.collect(boxes)
        self.search.restart(boxes)


def _plugins(model: Model, ordering: Ordering) -> Plugins:
    size, values, square = model.size, model.derived(values_tape).cost, model.derived(system)
    always: list[Contractor] = [propagation, rejection]
    if has_far_side(model):
        always.insert(1, registry.resolve("contractors", "growth"))
    costly = [Costly("contractors", shaving, per_call=5 * CALL, per_box=min(SIDES, size) * SLICES * 10 * values)]
    cost, algebra = 10 * values + 60 * size, len(square.equations) * size * (40 + 2 * size)
    if len(square.equations):
        solver = newton if square.is_determined else equalities
        if size <= _ALWAYS_NEWTON:
            always, cost = [*always, solver], cost + algebra
        else:
            costly.insert(0, Costly("contractors", solver, per_call=(12 + size) * CALL, per_box=algebra, income=0.5))
    return Plugins([level], [*always, taylor_rejection], [], ordering, smear, costly, cost)


def _cutting_is_futile(boxes: Boxes) -> Bools:
    """Whether each constraint holds on all of the box, or varies on it by little more than its rounding error.

    Such a box is kept whole, so a wrong guess costs only precision.
    """
    model, pattern, partials = boxes.model, boxes.model.derived(jacobian), boxes.jacobian
    entries, centre, widths = len(pattern.rows), at_midpoints(boxes), boxes.hi - boxes.lo
    values, noise = partials[entries + 1 :], centre.hi - centre.lo
    met = are_met(values, model.allowed)
    may_hold = (centre.lo <= model.constraint_hi[:, None]) & (centre.hi >= model.constraint_lo[:, None])
    may_hold &= (noise < np.inf) & (values.troubles & NOT_CONTINUOUS == 0)
    is_candidate = np.asarray((met | may_hold).all(axis=0) & (widths[model.integer] == 0).all(axis=0))
    if not is_candidate.any():
        return is_candidate
    change = np.zeros((1 + len(noise), len(boxes)))
    np.add.at(change, pattern.rows, np.maximum(-partials.lo, partials.hi)[:entries] * widths[pattern.variables])
    is_noise = np.fmin(values.hi - values.lo, noise + np.fmin(change[1:], 2 * deviations(boxes))) <= _NOISE * noise
    return np.asarray(is_candidate & (met | is_noise).all(axis=0))
