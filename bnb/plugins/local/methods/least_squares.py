"""SciPy's reflective trust-region method for a sum of squares, whose residuals are read from the graph."""

from __future__ import annotations

from bnb.plugins.local.method import Iterates, method
from bnb.plugins.local.scipy_bridge import Run, iterates_of
from bnb.plugins.local.task import Task
from bnb.problem.errors import Unsuitable
from bnb.problem.model import Model
from bnb.problem.statement import Constraint
from interval.graph.sums import read_sum
from interval.loading import heavy

_FINEST = 1e-15  # SciPy warns of a tolerance below the machine's


@method()
def least_squares(task: Task) -> Iterates:
    model = task.model.derived(_residuals)
    if model is None:
        raise Unsuitable(
            "least-squares needs an objective written as a constant plus squares with positive weights: use bfgs"
        )
    start, lo, hi = (task.in_full(x[:, None])[:, 0] for x in (task.x0, task.lo, task.hi))
    system = Task(model, start, lo, hi, random=task.random, tol=task.tol, max_iterations=0, must_stop=task.must_stop)

    def solver(run: Run) -> str | None:
        found = heavy("scipy.optimize").least_squares(
            lambda x: system.at(x)[1],
            run.start,
            jac=lambda x: system.slopes(x)[1],
            bounds=run.bounds,
            ftol=_FINEST,
            xtol=_FINEST,
            gtol=max(task.tol / 2, _FINEST),  # SciPy minimizes half the sum
            max_nfev=100 * (task.max_iterations + 1),  # steps to undefined points are no iterations
            callback=run.record,
        )
        return run.conclude(found)

    return (yield from iterates_of(solver, task))


def _residuals(model: Model) -> Model | None:
    """The equations r = 0 such that the objective is a constant plus Σ r². Any even power counts as a square."""
    graph, equations = model.graph.copy(), []
    for term, weight in read_sum(graph, model.objective).terms.items():
        name, *args = graph.nodes[term]
        power = 2 if name == "sqr" else graph.whole_number(args[1]) if name == "pown" else None
        if not power or power % 2 or graph.enclosure(weight).lo <= 0:
            return None
        root = graph.apply("pown", args[0], graph.ratio(power // 2))
        equations.append(Constraint(graph.apply("mul", graph.apply("sqrt", weight), root), 0.0, 0.0))
    return Model(graph, model.variables, graph.zero, equations) if equations else None
