"""Descents, and between them a search for a point below the last minimum."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.local.descents import descend
from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.task import Task
from interval.numbers.shapes import Floats

_PROBES = 32
_STEPS = 25
_OVERSHOOT = 1.5  # Newton's own steps may near a zero for ever without crossing it


@method(needs_box=True, keeps_best=True)
def tunneling(task: Task, *, alpha: float = 2.0, attempts: int = 10) -> Iterates:
    """The iterates are local minima, each lower than the one before.

    alpha: the strength of the pole that drives the search from the last minimum.
    attempts: the batches of probes that must fail before it stops.
    """
    require_positive(alpha=alpha, attempts=attempts)
    x: Floats | None = task.x0
    while x is not None:
        yield (pole := descend(task, x))
        tunnels = (_tunnel(task, pole, alpha) for _ in range(attempts))
        x = next((end for end in tunnels if end is not None), None)
    return None


def _tunnel(task: Task, pole: Floats, alpha: float) -> Floats | None:
    """Damped Newton steps to a zero of T = (f − level) / ‖x − pole‖^α, from probes near the pole and far from it."""
    level, centre, widths = task.value(pole), pole[:, None], (task.hi - task.lo)[:, None]
    level -= max(task.tol, 1e-12) * (1 + abs(level))  # or a twin of this minimum would count as progress
    trials = task.clip(centre + np.minimum(np.geomspace(0.02, 50, _PROBES), 1) * (task.sample(_PROBES) - centre))
    points, heights, tunnel, damping = trials, np.full(_PROBES, inf), np.full(_PROBES, inf), np.ones(_PROBES)
    for _ in range(_STEPS):
        tried = task.values(trials) - level
        if tried.min() <= 0:
            return trials[:, tried.argmin()]
        quotients = tried / np.linalg.norm((trials - centre) / widths, axis=0) ** alpha
        falls = quotients < tunnel
        points, heights = np.where(falls, trials, points), np.where(falls, tried, heights)
        tunnel, damping = np.fmin(quotients, tunnel), np.where(falls, np.minimum(2 * damping, _OVERSHOOT), damping / 4)
        away = (points - centre) / widths
        rates = widths * task.gradients(points) / heights - alpha * away / (away**2).sum(axis=0)  # ∇T / T
        trials = task.clip(points - widths * np.nan_to_num(damping * rates / (rates**2).sum(axis=0)))
    return None
