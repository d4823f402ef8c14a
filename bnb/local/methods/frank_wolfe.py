"""Frank and Wolfe's conditional gradient."""

from __future__ import annotations

from bnb.imports import heavy
from bnb.local.line_search import exact
from bnb.local.method import Iterates, method
from bnb.local.polytope import Polytope
from bnb.local.stopping import STALLED
from bnb.local.task import Task
from bnb.registry import Unsuitable

_UNBOUNDED = 3  # linprog's status


@method(constraints="linear", iterations=200)
def frank_wolfe(task: Task) -> Iterates:
    """Minimize the linearization, then search the segment. It ends when that promises no more than `tol`."""
    x, polytope = task.x0, Polytope(task)
    if not polytope.holds(x):
        yield (x := polytope.nearest(x))
    while (slope := task.gradient(x)).any():
        costs = slope / abs(slope).max()
        vertex = heavy("scipy.optimize").linprog(costs, polytope.normals, polytope.limits, bounds=(None, None))
        if vertex.status == _UNBOUNDED:
            raise Unsuitable("frank-wolfe needs a bounded feasible set: give bounds=, or use projected-gradient")
        if not vertex.success:
            return "the linear program failed"
        direction = task.clip(vertex.x) - x
        if -slope @ direction <= task.tol:
            break
        if (found := exact(task, x, direction, 1.0)) is None:
            return STALLED
        yield (x := found)
    return None
