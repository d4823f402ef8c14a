"""Uzawa's method: gradient ascent on the dual."""

from __future__ import annotations

import numpy as np

from bnb.plugins.local.inner import Penalized, inner_minimum
from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.stopping import is_settled
from bnb.plugins.local.task import Task
from bnb.problem.errors import Unsuitable


@method(constraints="any")
def uzawa(task: Task, *, step: float | None = None) -> Iterates:
    """step: of the multipliers. Left out, it is the reciprocal of the dual's greatest curvature."""
    require_positive(step=step)
    x, multipliers = task.x0, np.zeros(len(task.is_equality))
    if not np.linalg.eigvalsh(task.hessian(x))[0] > 0:
        raise Unsuitable("uzawa needs a strictly convex objective, and it is not so at x0: use augmented-lagrangian")
    lagrangian = Penalized(task, lambda levels: (multipliers * levels, multipliers, np.zeros(len(levels))))
    while True:
        x, is_minimum = inner_minimum(task, lagrangian, x)
        yield x
        levels = task.at(x)[1]
        if not is_minimum:
            return "no minimum of the Lagrangian was found"
        if is_settled(task, levels, multipliers):
            return None
        normals = task.slopes(x)[1][task.is_equality | (levels > 0) | (multipliers > 0)]
        curvature = np.linalg.norm(normals @ np.linalg.solve(lagrangian.hessian(x), normals.T), 2)
        multipliers += (step or 1 / (curvature or 1.0)) * levels
        multipliers[~task.is_equality & (multipliers < 0)] = 0.0
