"""SciPy's sequential quadratic programming."""

from __future__ import annotations

from bnb.local.method import Iterates, method
from bnb.local.scipy_bridge import iterates_of, run_slsqp
from bnb.local.task import Task


@method(constraints="any")
def slsqp(task: Task) -> Iterates:
    return (yield from iterates_of(run_slsqp, task))
