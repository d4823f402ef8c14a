"""A descent from each point of a uniform sample."""

from __future__ import annotations

from math import inf

from bnb.plugins.local.descents import descend
from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.sampling import population, ranking, scores
from bnb.plugins.local.task import Task


@method(constraints="any", needs_box=True, keeps_best=True)
def multistart(task: Task, *, samples: int = 50) -> Iterates:
    """Each iterate is the end of one descent. The best samples go first, in case the run is cut short."""
    require_positive(samples=samples)
    points = population(task, samples)
    scored = scores(task, points)
    for k in ranking(scored):
        if scored[1, k] < inf:
            yield descend(task, points[:, k])
    return None
