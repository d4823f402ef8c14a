"""The feasible set of a task whose constraints are linear."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.local.task import Task
from bnb.problem.errors import Unsuitable
from bnb.search.feasibility.inward import shortest_step
from interval.numbers.shapes import Bools, Floats

_ROUNDING = 1e-11  # relative to the size of a row's terms


class Polytope:
    """normals · x ≤ limits, with rows of length 1. The bounds are among them, and an equality stands twice."""

    def __init__(self, task: Task) -> None:
        self._task, slopes, axes = task, task.slopes(task.x0)[1], np.eye(task.size)
        ends, equal = slopes @ task.x0 - task.at(task.x0)[1], task.is_equality
        normals = np.vstack([slopes, -slopes[equal], axes, -axes])
        limits, lengths = np.concatenate([ends, -ends[equal], task.hi, -task.lo]), np.linalg.norm(normals, axis=1)
        kept = (lengths > 0) & (limits < inf)
        self.normals, self.limits = normals[kept] / lengths[kept, None], limits[kept] / lengths[kept]

    def room(self, x: Floats) -> Floats:
        return self.limits - self.normals @ x

    def active(self, x: Floats) -> Bools:
        return self.room(x) <= self._noise(x)

    def holds(self, x: Floats) -> bool:
        return bool((self.room(x) >= -self._noise(x)).all())

    def nearest(self, x: Floats) -> Floats:
        if self.holds(clipped := self._task.clip(x)):
            return clipped
        # A little slack keeps rounding from making the two halves of an equality contradict each other.
        step = shortest_step(-self.normals, -self.room(x) - 1e-4 * self._noise(x))
        if step is None:
            raise Unsuitable("no point seems to meet the linear constraints and bounds: bnb.minimize can prove it")
        return self._task.clip(x + step)

    def _noise(self, x: Floats) -> Floats:
        return _ROUNDING * (1 + np.abs(self.normals) @ np.abs(x))
