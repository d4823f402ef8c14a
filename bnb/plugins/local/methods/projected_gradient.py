"""Rosen's gradient projection."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.local.line_search import exact
from bnb.plugins.local.method import Iterates, method
from bnb.plugins.local.polytope import Polytope
from bnb.plugins.local.stopping import STALLED
from bnb.plugins.local.task import Task
from interval.loading import heavy
from interval.numbers.shapes import Floats, Matrix


@method(constraints="linear")
def projected_gradient(task: Task) -> Iterates:
    x, polytope = task.x0, Polytope(task)
    if not polytope.holds(x):
        yield (x := polytope.nearest(x))
    while True:
        active = polytope.active(x)
        direction = _direction(polytope.normals[active], task.gradient(x), task.tol)
        if np.abs(direction).max() <= task.tol:
            return None
        rates = polytope.normals @ direction
        longest = (polytope.room(x) / rates).min(where=~active & (rates > 0), initial=inf)
        if (found := exact(task, x, direction, longest)) is None:
            return STALLED
        yield (x := found)


def _direction(normals: Matrix, slope: Floats, tol: float) -> Floats:
    """Along the active constraints; where that leads no lower, off the one whose multiplier is most negative."""
    direction, multipliers = _along(normals, slope)
    if np.abs(direction).max() > tol or multipliers.min(initial=0.0) >= 0:
        return direction
    if np.linalg.matrix_rank(normals) == len(normals):
        released = _along(np.delete(normals, multipliers.argmin(), axis=0), slope)[0]
        if np.abs(released).max() > tol:
            return released
    # Dependent normals have many sets of multipliers: keep those constraints that the best non-negative set needs.
    return _along(normals[heavy("scipy.optimize").nnls(normals.T, -slope, maxiter=50 * len(normals))[0] > 0], slope)[0]


def _along(normals: Matrix, slope: Floats) -> tuple[Floats, Floats]:
    """The second projection removes the rounding of the first, which would outweigh a short direction."""
    inverse = np.linalg.pinv(normals.T, 1e-12)
    multipliers = inverse @ -slope
    direction = -slope - multipliers @ normals
    direction -= (inverse @ direction) @ normals
    return np.where(np.abs(direction) > 1e-12 * np.abs(direction).max(), direction, 0.0), multipliers
