"""The method of multipliers."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.local.inner import HEAVIEST, augmented, check_schedule, inner_minimum
from bnb.plugins.local.method import Iterates, method
from bnb.plugins.local.stopping import is_settled
from bnb.plugins.local.task import Task


@method(constraints="any", iterations=100)
def augmented_lagrangian(task: Task, *, weight: float = 10.0, factor: float = 10.0) -> Iterates:
    """The penalty's weight is multiplied by `factor` unless the multipliers' error has fallen to a quarter."""
    check_schedule(weight, factor)
    x, multipliers, last_error = task.x0, np.zeros(len(task.is_equality)), inf
    while weight < HEAVIEST:
        function = augmented(task, multipliers, weight)
        x, is_minimum = inner_minimum(task, function, x)
        yield x
        levels = task.at(x)[1]
        estimates = function.price(levels)[1]
        if is_minimum and is_settled(task, levels, estimates):
            return None
        error = np.abs(estimates - multipliers).max(initial=0.0) / weight
        if not (is_minimum and error < 0.25 * last_error):
            weight *= factor
        if is_minimum:
            multipliers, last_error = estimates, error
    return "no weight gave a feasible minimum"
