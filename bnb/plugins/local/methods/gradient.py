"""Steepest descent."""

from __future__ import annotations

from math import inf
from typing import Literal

import numpy as np

from bnb.plugins.local.line_search import armijo, exact
from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.stopping import STALLED, downhill, is_stationary
from bnb.plugins.local.task import Task


@method()
def gradient(task: Task, *, step: Literal["exact", "armijo"] | float = "exact") -> Iterates:
    """step: a line search, or the fixed multiple of the gradient to go by."""
    require_positive(step=None if isinstance(step, str) else step)
    x, length = task.x0, 1.0
    while not is_stationary(task, x, slope := task.gradient(x)):
        direction = downhill(task, x, slope)
        if not isinstance(step, str):
            following = task.clip(x + step * direction)
            if task.value(following) == inf:
                return "the fixed step leads to where the objective is undefined or overflows"
        else:
            found = (
                exact(task, x, direction) if step == "exact" else armijo(task, task.value, x, slope, direction, length)
            )
            if found is None:
                return STALLED
            following, length = found, 2 * np.abs(found - x).max() / np.abs(direction).max()
        yield (x := following)
    return None
