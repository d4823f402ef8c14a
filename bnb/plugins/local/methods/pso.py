"""Particle swarm optimization."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.sampling import is_better, population, ranking, scores, until_stagnant
from bnb.plugins.local.task import Task
from interval.numbers.shapes import Matrix


@method(constraints="inequalities", needs_box=True, keeps_best=True)
def pso(
    task: Task, *, particles: int = 64, inertia: float = 0.73, attraction: float = 1.5, patience: int = 60
) -> Iterates:
    """Each particle is drawn to its own best point, and to the best that it or its two neighbours in a ring know.

    inertia, attraction: the share of its velocity that a particle keeps, and the greatest weight of each pull.
    patience: the iterations without a gain after which it stops.
    """
    require_positive(particles=particles, inertia=inertia, attraction=attraction, patience=patience)
    return (yield from until_stagnant(task, _flights(task, particles, inertia, attraction), patience))


def _flights(task: Task, count: int, inertia: float, attraction: float) -> Iterator[tuple[Matrix, Matrix]]:
    points = bests = population(task, count)
    velocities, scored, each = (task.sample(count) - points) / 2, scores(task, points), np.arange(count)
    ring = (each + np.array([[-1], [0], [1]])) % count
    while True:
        yield bests, scored
        leaders = ring[ranking(scored).argsort()[ring].argmin(axis=0), each]
        own, social = attraction * task.random.random((2, *points.shape))
        velocities = inertia * velocities + own * (bests - points) + social * (bests[:, leaders] - points)
        following = task.clip(points + velocities)
        points, velocities = following, following - points
        tried = scores(task, points)
        gains = is_better(tried, scored)
        bests, scored = np.where(gains, points, bests), np.where(gains, tried, scored)
