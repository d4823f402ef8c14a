"""Any local method as an incumbent plugin."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from bnb.plugins.incumbents.repair import MOST_SIZE, repair, stepped_inward
from bnb.plugins.incumbents.starts import starting_points
from bnb.plugins.local.driver import best_of, follow, taken_constraints
from bnb.plugins.local.method import NAMES, Method, load
from bnb.plugins.local.task import Task
from bnb.problem.errors import Unsuitable
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.search.credits import CALL
from interval.numbers.shapes import Floats, Matrix

_ITERATIONS = 40
_BUDGET = 400 * CALL  # of one run
_TOLERANCE = 1e-8
_REACH = 1e3  # how much of an unbounded side is sampled, relative to the start


@dataclass(frozen=True)
class LocalPlugin:
    method: Method

    def __call__(self, model: Model, boxes: Boxes) -> Matrix:
        """A run costs as much as hundreds of boxes, so it is made only in steps 1, 2, 4, 8 and so on."""
        points = [boxes.mid, repair(model, boxes)] if model.constraints else [boxes.mid]
        if boxes.step & (boxes.step - 1) == 0 and max(model.size, len(model.constraints)) <= MOST_SIZE:
            with np.errstate(all="ignore"):
                found = self._run(model, boxes)
            points += [found, stepped_inward(model, found, boxes)]
        return np.hstack(points)

    def _run(self, model: Model, boxes: Boxes) -> Matrix:
        """The best iterate and the last. Constraints that the method cannot take are left to the step inward."""
        start = stepped_inward(model, starting_points(model, boxes, 1).T, boxes)[:, 0]
        limit = boxes.meter[0] + _BUDGET

        def must_stop(cost: float) -> bool:
            boxes.meter[0] += CALL + cost
            return boxes.meter[0] > limit or boxes.must_stop()

        task = Task(
            model,
            start,
            *self._bounds(model, boxes, start),
            random=np.random.default_rng([model.seed, boxes.step, len(boxes)]),
            tol=_TOLERANCE,
            max_iterations=_ITERATIONS,
            taken=taken_constraints(self.method, model),
            must_stop=must_stop,
        )
        path = task.x0[:, None]
        with suppress(Unsuitable, ValueError):  # the latter is how SciPy and NumPy refuse numbers that are not finite
            path = follow(self.method, task, {})[0]
        task.must_stop = lambda cost: False
        return task.in_full(path[:, [best_of(task, path), -1]])

    def _bounds(self, model: Model, boxes: Boxes, start: Floats) -> tuple[Floats, Floats]:
        """The domain; for a method that samples, a finite part of the most promising box."""
        lo, hi = np.minimum(model.inner_lo, model.inner_hi), model.inner_hi
        if self.method.needs_box:
            k, reach = boxes.lower.argmin(), _REACH * (1 + np.abs(start))
            lo, hi = np.clip(boxes.lo[:, k], lo, hi), np.clip(boxes.hi[:, k], lo, hi)
            lo, hi = np.clip(start - reach, lo, hi), np.clip(start + reach, lo, hi)
        is_held = model.integer | (self.method.needs_box & ~np.isfinite(hi - lo))
        return np.where(is_held, start, lo), np.where(is_held, start, hi)


def __getattr__(name: str) -> LocalPlugin:
    """The registry finds each plugin here under its method's name."""
    if name not in NAMES:
        raise AttributeError(name)
    return LocalPlugin(load(name))
