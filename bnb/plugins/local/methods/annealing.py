"""Simulated annealing."""

from __future__ import annotations

import numpy as np

from bnb.plugins.local.descents import descend
from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.sampling import Record, reflect, relief, scores
from bnb.plugins.local.task import Task

_STEPS = 6  # at each temperature
_COLDEST = 1e-4  # a share of the first temperature


@method(constraints="inequalities", needs_box=True, keeps_best=True, iterations=200)
def annealing(task: Task, *, temperature: float | None = None, chains: int = 16) -> Iterates:
    """Metropolis steps, cooled geometrically over the iterations. The last is a descent from the best point visited.

    temperature: the first one. Left out, it is the height of a typical hill.
    chains: independent ones, all from the start. The iterate is the best of their present states.
    """
    require_positive(temperature=temperature, chains=chains)
    record, widths, strides = Record(task), (task.hi - task.lo)[:, None], np.full(chains, 0.3)
    points, scored = np.tile(task.x0[:, None], chains), np.tile(record.score[:, None], chains)
    for heat in (temperature or relief(task)) * np.geomspace(1, _COLDEST, max(task.max_iterations - 1, 0)):
        for _ in range(_STEPS):
            trials = reflect(task, points + strides * widths * task.random.standard_normal(points.shape))
            tried = scores(task, trials)
            record.note(trials, tried)
            is_affordable = tried[1] - scored[1] <= heat * task.random.exponential(size=chains)
            accepted = (tried[0] < scored[0]) | ((tried[0] == scored[0]) & is_affordable)
            points, scored = np.where(accepted, trials, points), np.where(accepted, tried, scored)
            strides = np.minimum(strides * np.where(accepted, 1.15, 0.95), 0.5)  # steady if a quarter are accepted
        yield record.note(points, scored)
    yield descend(task, record.x)
    return None
