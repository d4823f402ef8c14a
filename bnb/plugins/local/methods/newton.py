"""Newton's method, damped by Armijo's rule."""

from __future__ import annotations

from bnb.plugins.local.inner import newton_steps
from bnb.plugins.local.method import Iterates, method
from bnb.plugins.local.task import Task


@method(iterations=200)
def newton(task: Task) -> Iterates:
    return newton_steps(task, task, task.x0)
