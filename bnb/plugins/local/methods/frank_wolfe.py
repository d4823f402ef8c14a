"""Frank and Wolfe's conditional gradient."""

from __future__ import annotations

import numpy as np

from bnb.plugins.local.line_search import exact
from bnb.plugins.local.method import Iterates, method
from bnb.plugins.local.polytope import Polytope
from bnb.plugins.local.stopping import STALLED
from bnb.plugins.local.task import Task
from bnb.problem.errors import Unsuitable
from bnb.system.highs import new_solver, on_own_thread
from interval.loading import heavy
from interval.numbers.shapes import Floats


@method(constraints="linear", iterations=200)
def frank_wolfe(task: Task) -> Iterates:
    """Minimize the linearization, then search the segment. It ends when that promises no more than `tol`."""
    x, polytope = task.x0, Polytope(task)
    if not polytope.holds(x):
        yield (x := polytope.nearest(x))
    while (slope := task.gradient(x)).any():
        if (vertex := _best_vertex(polytope, slope / abs(slope).max())) is None:
            return "the linear program failed"
        direction = task.clip(vertex) - x
        if -slope @ direction <= task.tol:
            break
        if (found := exact(task, x, direction, 1.0)) is None:
            return STALLED
        yield (x := found)
    return None


def _best_vertex(polytope: Polytope, costs: Floats) -> Floats | None:
    solver, statuses, size = new_solver(), heavy("highspy").HighsModelStatus, len(costs)
    rows, limits = heavy("scipy.sparse").csr_array(polytope.normals), polytope.limits
    solver.addVars(size, np.full(size, -np.inf), np.full(size, np.inf))
    solver.changeColsCost(size, np.arange(size, dtype=np.int32), costs)
    solver.addRows(
        len(limits), np.full(len(limits), -np.inf), limits, rows.nnz, rows.indptr[:-1], rows.indices, rows.data
    )
    on_own_thread(solver.run)
    if solver.getModelStatus() == statuses.kUnbounded:
        raise Unsuitable("frank-wolfe needs a bounded feasible set: give bounds=, or use projected-gradient")
    return np.array(solver.getSolution().col_value) if solver.getModelStatus() == statuses.kOptimal else None
