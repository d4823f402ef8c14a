"""Exact minimization along one axis at a time."""

from __future__ import annotations

import numpy as np

from bnb.plugins.local.line_search import exact
from bnb.plugins.local.method import Iterates, method
from bnb.plugins.local.stopping import STALLED, downhill, is_stationary
from bnb.plugins.local.task import Task


@method(iterations=5000)
def coordinate(task: Task) -> Iterates:
    """Each move is an iterate. An axis that is level is passed over."""
    x, slope = task.x0, task.gradient(task.x0)
    while not is_stationary(task, x, slope):
        before = x
        for axis in range(task.size):
            direction = np.where(np.arange(task.size) == axis, downhill(task, x, slope), 0.0)
            if abs(direction[axis]) > task.tol and (found := exact(task, x, direction)) is not None:
                yield (x := found)
                slope = task.gradient(x)
        if x is before:
            return STALLED
    return None
