"""Pure random search."""

from __future__ import annotations

from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.sampling import Record, scores
from bnb.plugins.local.task import Task


@method(constraints="inequalities", needs_box=True, keeps_best=True, iterations=100)
def random(task: Task, *, samples: int = 1000) -> Iterates:
    """samples: the uniform points of one iteration. The iterate is the best point so far."""
    require_positive(samples=samples)
    record = Record(task)
    for _ in range(task.max_iterations):
        points = task.sample(samples)
        record.note(points, scores(task, points))
        yield record.x
    return None
