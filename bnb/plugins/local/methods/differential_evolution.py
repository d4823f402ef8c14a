"""SciPy's differential evolution, on a whole generation at a time."""

from __future__ import annotations

from math import inf

from bnb.plugins.local.method import Iterates, method
from bnb.plugins.local.sampling import population, scores
from bnb.plugins.local.scipy_bridge import UNLIMITED, Run, iterates_of
from bnb.plugins.local.task import Task
from interval.loading import heavy

_FEWEST = 5  # as SciPy demands


@method(constraints="inequalities", needs_box=True, keeps_best=True)
def differential_evolution(task: Task, *, individuals: int | None = None) -> Iterates:
    """individuals: left out, 15 for each variable and at least 60. It stops when their values agree within tol."""
    count = max(60, 15 * task.size) if individuals is None else individuals
    if count < _FEWEST:
        raise ValueError(f"the option individuals must be {_FEWEST} or more, not {individuals!r}")

    def solver(run: Run) -> str | None:
        optimize = heavy("scipy.optimize")
        # SciPy passes one point or a batch, and the batch is empty if no point is feasible.
        feasible = optimize.NonlinearConstraint(lambda x: scores(task, x.reshape(task.size, -1))[:1], -inf, 0.0)
        found = optimize.differential_evolution(
            lambda points: task.values(points) if points.size else points[0],
            run.bounds,
            init=population(task, count).T,
            constraints=[feasible] if task.is_constrained else (),
            rng=task.random,
            maxiter=UNLIMITED,
            tol=task.tol,
            atol=task.tol,
            polish=False,
            vectorized=True,
            updating="deferred",
            callback=lambda intermediate_result: run.record(intermediate_result.x),
        )
        return run.conclude(found)

    return (yield from iterates_of(solver, task))
