"""The DC algorithm, for f = g − h with g = ½ρ‖x‖²."""

from __future__ import annotations

import numpy as np

from bnb.plugins.local.line_search import rounding
from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.polytope import Polytope
from bnb.plugins.local.stopping import STALLED
from bnb.plugins.local.task import Task


@method(constraints="linear")
def dca(task: Task, *, rho: float | None = None) -> Iterates:
    """With y = ∇h(x), the minimizer of g − y·x is the projection of x − ∇f/ρ.

    rho: left out, it is doubled until h lies above its tangent at the next point, and halved after each step.
    """
    require_positive(rho=rho)
    x, polytope, curvature = task.x0, Polytope(task), rho or 1.0
    if not polytope.holds(x):
        yield (x := polytope.nearest(x))
    while True:
        value, slope = task.value(x), task.gradient(x)
        if np.abs(polytope.nearest(x - slope) - x).max() <= task.tol:
            return None
        while True:
            following = polytope.nearest(x - slope / curvature)
            step, reached = following - x, task.value(following)
            if not step.any() or curvature > 1e100:
                return STALLED
            if reached - value <= slope @ step + 0.5 * curvature * step @ step + rounding(value):
                break
            if rho:
                return "rho is too small to make h convex"
            curvature *= 2
        curvature = rho or max(0.5 * curvature, 1e-6 * np.abs(slope).max() / (1 + np.abs(x).max()))
        yield (x := following)
