"""SciPy's L-BFGS-B."""

from __future__ import annotations

from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.scipy_bridge import UNLIMITED, Run, iterates_of
from bnb.plugins.local.stopping import STALLED
from bnb.plugins.local.task import Task
from interval.loading import heavy


@method()
def bfgs(task: Task, *, memory: int = 10) -> Iterates:
    """memory: the steps from which the Hessian is estimated."""
    require_positive(memory=memory)

    def solver(run: Run) -> str | None:
        options = {"maxcor": memory, "gtol": task.tol, "ftol": 0.0, "maxiter": UNLIMITED, "maxfun": UNLIMITED}
        found = heavy("scipy.optimize").minimize(
            run.value,
            run.start,
            jac=run.gradient,
            method="L-BFGS-B",
            bounds=run.bounds,
            callback=run.record,
            options=options,
        )
        run.conclude(found)
        # SciPy also reports success when a step gains nothing, so its test of the gradient is made again.
        moved = task.clip(found.x - run.gradient(found.x)) - found.x
        return None if abs(moved).max() <= task.tol else STALLED

    return (yield from iterates_of(solver, task))
