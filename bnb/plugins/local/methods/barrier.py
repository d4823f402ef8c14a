"""The logarithmic barrier."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.local.inner import Penalized, check_schedule, inner_minimum
from bnb.plugins.local.method import Iterates, method
from bnb.plugins.local.task import Task
from bnb.problem.errors import Unsuitable
from interval.numbers.shapes import Floats


@method(constraints="inequalities", iterations=100)
def barrier(task: Task, *, weight: float = 1.0, factor: float = 10.0) -> Iterates:
    """Minimize f − weight·Σ log(−g), and divide the weight by `factor`. Every iterate is feasible."""
    check_schedule(weight, factor)
    x = task.x0
    if not (task.at(x)[1] < 0).all():
        raise Unsuitable("barrier needs an x0 strictly inside every constraint: move it, or use augmented-lagrangian")

    def price(levels: Floats) -> tuple[Floats, Floats, Floats]:
        return np.where(levels < 0, -weight * np.log(-levels), inf), -weight / levels, weight / levels**2

    while True:
        x, is_minimum = inner_minimum(task, Penalized(task, price), x)
        yield x
        if weight * len(task.is_equality) <= task.tol:  # the duality gap, if the problem is convex
            return None if is_minimum else "no minimum of the barrier function was found"
        weight /= factor
