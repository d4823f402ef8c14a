"""Multilevel single linkage: a descent only from the samples that have no better neighbour."""

from __future__ import annotations

from math import exp, inf, lgamma, log, pi, sqrt

import numpy as np

from bnb.plugins.local.descents import descend
from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.sampling import population, ranking, scores
from bnb.plugins.local.task import Task


@method(constraints="any", needs_box=True, keeps_best=True)
def clustering(task: Task, *, samples: int = 500, radius: float | None = None) -> Iterates:
    """Each iterate is the end of one descent.

    radius: of a neighbourhood, with the box scaled to the unit cube.
    """
    require_positive(samples=samples, radius=radius)
    radius = radius or _critical_distance(task.size, samples)
    points = population(task, samples)
    scored = scores(task, points)
    points = points[:, ranking(scored)[: np.count_nonzero(scored[1] < inf)]]
    scaled = (points.T - task.lo) / (task.hi - task.lo)
    for k, x in enumerate(points.T):
        if (np.linalg.norm(scaled[:k] - scaled[k], axis=1) > radius).all():
            yield descend(task, x)
    return None


def _critical_distance(size: int, samples: int) -> float:
    """The radius of a ball that is expected to hold 2 ln(samples) of the samples."""
    return exp(lgamma(1 + size / 2) / size) * (2 * log(samples) / samples) ** (1 / size) / sqrt(pi)
