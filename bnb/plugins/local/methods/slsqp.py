"""SciPy's sequential quadratic programming."""

from __future__ import annotations

from bnb.plugins.local.method import Iterates, method
from bnb.plugins.local.scipy_bridge import iterates_of, run_slsqp
from bnb.plugins.local.task import Task


@method(constraints="any")
def slsqp(task: Task) -> Iterates:
    return (yield from iterates_of(run_slsqp, task))
