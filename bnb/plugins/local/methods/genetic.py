"""A real-coded genetic algorithm: tournaments, blend crossover, Gaussian mutation and an elite."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.sampling import population, ranking, scores, until_stagnant
from bnb.plugins.local.task import Task
from interval.numbers.shapes import Matrix

_BLEND = 0.5  # how far beyond its parents a child may lie, as a share of their distance
_ELITE = 0.05


@method(constraints="inequalities", needs_box=True, keeps_best=True)
def genetic(task: Task, *, individuals: int = 200, mutation: float = 0.1, patience: int = 60) -> Iterates:
    """The iterate is the best individual so far.

    mutation: the chance that a gene mutates.
    patience: the generations without a gain after which it stops.
    """
    require_positive(individuals=individuals, patience=patience)
    if not 0 <= mutation <= 1:
        raise ValueError(f"the option mutation must lie between 0 and 1, not {mutation!r}")
    return (yield from until_stagnant(task, _generations(task, individuals, mutation), patience))


def _generations(task: Task, count: int, mutation: float) -> Iterator[tuple[Matrix, Matrix]]:
    points, random, elite = population(task, count), task.random, int(_ELITE * count)
    while True:
        scored = scores(task, points)
        yield points, scored
        points = points[:, ranking(scored)]
        # They are in order, so the lesser of two indices wins a tournament.
        mothers, fathers = (points[:, k] for k in random.integers(count, size=(2, 2, count - elite)).min(axis=0))
        shape = mothers.shape
        children = mothers + random.uniform(-_BLEND, 1 + _BLEND, shape) * (fathers - mothers)
        sizes = (task.hi - task.lo)[:, None] * 10 ** random.uniform(-3, -0.3, shape)  # both to explore and to refine
        children += (random.random(shape) < mutation) * sizes * random.standard_normal(shape)
        points = np.hstack([points[:, :elite], task.clip(children)])
