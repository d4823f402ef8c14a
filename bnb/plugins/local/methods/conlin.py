"""Fleury and Braibant's convex linearization, and a safeguarded form of it."""

from __future__ import annotations

from math import inf
from typing import Literal

import numpy as np

from bnb.plugins.local.convex_linearization import Subproblem
from bnb.plugins.local.line_search import rounding
from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.stopping import is_still
from bnb.plugins.local.task import Task
from interval.numbers.shapes import Floats

_FALL = 0.1  # ε, as a share of the proximal weight
_HALVINGS = 50


@method(constraints="inequalities", iterations=200)
def conlin(
    task: Task,
    *,
    variant: Literal["safeguarded", "line-search", "plain"] = "safeguarded",
    proximal: float | None = None,
) -> Iterates:
    """variant: "line-search" leaves out the term ½a‖y − x‖², and "plain" the line search too.

    proximal: that a. Left out, it follows the curvature that the last step met and the linearization lacked.
    """
    require_positive(proximal=proximal)
    x, multipliers, price = task.x0, np.zeros(len(task.is_equality)), 0.0
    weight = (proximal or 0.1 * np.abs(task.gradient(x)).max() / (1 + np.abs(x).max()) or 1.0) * (
        variant == "safeguarded"
    )
    while True:
        levels = task.at(x)[1]
        subproblem = Subproblem(task, x, levels, weight)
        target, multipliers = subproblem.solve(multipliers)
        target = task.clip(target)
        if is_still(task, x, target) and task.violation(levels) <= task.tol:
            return None
        price = max(2 * multipliers.sum(), 0.5 * price)
        found = target if variant == "plain" else _searched(task, x, target, price, _FALL * weight)
        if found is None or (found == x).all():
            return "no step lowers the objective and the violation together"
        value, reached = task.at(found)
        if value == inf or (reached == inf).any():
            return "the step leads to where a function is undefined"
        if weight and not proximal:
            step, (slope, normals) = found - x, task.slopes(found)
            lacking = (slope + multipliers @ normals - subproblem.slope(found, multipliers)) @ step / (step @ step)
            weight = max(lacking, 0.1 * weight, 1e-12)
        yield (x := found)


def _searched(task: Task, x: Floats, target: Floats, price: float, fall: float) -> Floats | None:
    """Halve the step s until f + price·(worst violation) falls by fall·s·‖target − x‖²."""

    def merit(point: Floats) -> float:
        value, levels = task.at(point)
        return value + price * float(task.violation(levels))

    here, direction = merit(x), target - x
    for share in 0.5 ** np.arange(_HALVINGS):
        point = task.clip(x + share * direction)
        if merit(point) - here < rounding(here) - fall * share * direction @ direction:
            return point
    return None
