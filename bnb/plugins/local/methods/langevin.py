"""Diffusion: dx = −∇f dt + σ(t) dW, with σ falling towards 0."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.local.descents import descend
from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.sampling import Record, reflect, relief, scores
from bnb.plugins.local.task import Task

_STEPS = 3  # in each iteration
_FIRST_STRIDE = 0.15  # of the noise in one step, which sets dt
_QUIETEST = 1e-2  # a share of the first σ


@method(needs_box=True, keeps_best=True, iterations=200)
def langevin(task: Task, *, temperature: float | None = None, walkers: int = 16) -> Iterates:
    """Euler–Maruyama steps in the box scaled to the unit cube. The last is a descent from the best point visited.

    temperature: σ²/2 at first. Left out, it is the height of a typical hill.
    walkers: independent ones, all from the start. The iterate is the best of their present places.
    """
    require_positive(temperature=temperature, walkers=walkers)
    record, widths = Record(task), (task.hi - task.lo)[:, None]
    points, scored = np.tile(task.x0[:, None], walkers), np.tile(record.score[:, None], walkers)
    dt = _FIRST_STRIDE**2 / (2 * (temperature or relief(task)))
    for stride in _FIRST_STRIDE * np.geomspace(1, _QUIETEST, max(task.max_iterations - 1, 0)):
        for _ in range(_STEPS):
            drift = -dt * widths * task.gradients(points)
            drift /= np.maximum(1, np.abs(drift).max(axis=0) / (2 * stride))  # Euler's step is unstable on steep slopes
            trials = reflect(task, points + widths * (drift + stride * task.random.standard_normal(points.shape)))
            tried = scores(task, trials)
            is_defined = tried[1] < inf
            points, scored = np.where(is_defined, trials, points), np.where(is_defined, tried, scored)
            lowest = record.note(points, scored)
        yield lowest
    yield descend(task, record.x)
    return None
