"""Pure random search."""

from __future__ import annotations

from bnb.local.method import Iterates, method, require_positive
from bnb.local.sampling import Record, scores
from bnb.local.task import Task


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
