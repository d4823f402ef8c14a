"""Fletcher and Reeves's conjugate gradients."""

from __future__ import annotations

import numpy as np

from bnb.plugins.local.line_search import exact
from bnb.plugins.local.method import Iterates, method
from bnb.plugins.local.stopping import STALLED, downhill, is_blocked, is_stationary
from bnb.plugins.local.task import Task


@method()
def cg(task: Task) -> Iterates:
    """It starts afresh after as many steps as there are variables, and where a bound is in the way."""
    x, direction, last_square, age = task.x0, np.zeros(task.size), 1.0, 0
    while not is_stationary(task, x, slope := task.gradient(x)):
        steepest = downhill(task, x, slope)
        square = float(steepest @ steepest)
        direction = steepest + square / last_square * direction
        if age == task.size or not direction @ slope < 0 or is_blocked(task, x, direction).any():
            direction, age = steepest, 0
        if (found := exact(task, x, direction)) is None:
            return STALLED
        last_square, age = square, age + 1
        yield (x := found)
    return None
