"""SciPy's trust-region interior-point method, with exact Hessians."""

from __future__ import annotations

from math import inf
from typing import Any

import numpy as np

from bnb.plugins.local.method import Iterates, method
from bnb.plugins.local.scipy_bridge import UNLIMITED, Run, iterates_of
from bnb.plugins.local.task import Task
from bnb.problem.errors import Unsuitable
from interval.loading import heavy


@method(constraints="any")
def trust_region(task: Task) -> Iterates:
    if task.is_equality.sum() > task.size:
        raise Unsuitable("trust-region takes no more equalities than variables: use augmented-lagrangian")
    return (yield from iterates_of(_solver, task))


def _solver(run: Run) -> str | None:
    task, optimize = run.task, heavy("scipy.optimize")
    has_rows = task.is_constrained or np.isfinite([task.lo, task.hi]).any()
    constraint = optimize.NonlinearConstraint(
        run.levels,
        np.where(task.is_equality, 0.0, -inf),
        0.0,
        jac=run.jacobian,
        hess=lambda x, multipliers: task.hessian(x, multipliers) - task.hessian(x),
    )

    def is_done(state: Any) -> bool:
        """SciPy's own test can be met while the barrier still holds the point well off a bound."""
        return max(state.optimality, state.constr_violation, 100 * state.get("barrier_parameter", 0.0)) <= task.tol

    def callback(x: Any, state: Any) -> bool:
        run.record(x)
        return is_done(state)

    found = optimize.minimize(
        run.value,
        run.start,
        jac=run.gradient,
        hess=task.hessian,
        method="trust-constr",
        bounds=run.bounds,  # not `keep_feasible`, with which it jams against a bound; the path is clipped
        constraints=[constraint] if task.is_constrained else [],
        callback=callback,
        # The default factorization warns of a singular Jacobian, and then turns to this one.
        options={
            "maxiter": UNLIMITED,
            "gtol": 0.0,
            "xtol": 1e-12,
            "barrier_tol": max(task.tol / 100, 1e-14),
            "sparse_jacobian": False,
            "factorization_method": "SVDFactorization" if has_rows else None,
        },
    )
    run.conclude(found)
    return None if is_done(found) else "the trust region has shrunk to nothing"
