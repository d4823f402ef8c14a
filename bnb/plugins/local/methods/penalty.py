"""The exterior quadratic penalty."""

from __future__ import annotations

import numpy as np

from bnb.plugins.local.inner import HEAVIEST, augmented, check_schedule, inner_minimum
from bnb.plugins.local.method import Iterates, method
from bnb.plugins.local.task import Task


@method(constraints="any", iterations=100)
def penalty(task: Task, *, weight: float = 1.0, factor: float = 10.0) -> Iterates:
    """Minimize f + ½·weight·Σ violation², and multiply the weight by `factor`."""
    check_schedule(weight, factor)
    x = task.x0
    while weight < HEAVIEST:
        x, is_minimum = inner_minimum(task, augmented(task, np.zeros(len(task.is_equality)), weight), x)
        yield x
        if is_minimum and task.violation(task.at(x)[1]) <= task.tol:
            return None
        weight *= factor
    return "no weight gave a feasible minimum"
