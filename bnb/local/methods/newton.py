"""Newton's method, damped by Armijo's rule."""

from __future__ import annotations

from bnb.local.inner import newton_steps
from bnb.local.method import Iterates, method
from bnb.local.task import Task


@method(iterations=200)
def newton(task: Task) -> Iterates:
    return newton_steps(task, task, task.x0)
