"""The descent to a nearby minimum that the global heuristics share."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from bnb.plugins.local.line_search import armijo
from bnb.plugins.local.scipy_bridge import Run, run_slsqp
from bnb.plugins.local.stopping import is_blocked, is_stationary
from bnb.plugins.local.task import Stopped, Task
from interval.numbers.shapes import Floats

_STEPS = 200
_STRIDE = 0.05  # of the reach: a longer step would often land in another basin


def reach(task: Task, x: Floats) -> Floats:
    """A length for each variable: its range, or its size where it has no finite range."""
    return np.where(np.isfinite(task.hi - task.lo), task.hi - task.lo, 10 * (1 + np.abs(x)))


def descend(task: Task, x: Floats) -> Floats:
    """By BFGS, or under constraints by SLSQP. If the evaluations run out, it returns the point that it has reached."""
    run = Run(task, x, _STEPS)
    with suppress(Stopped):
        run.follow(run_slsqp if task.is_constrained else _run_bfgs)
    return run.path[-1] if run.path else x


def _run_bfgs(run: Run) -> str | None:
    """Our own, with short steps: SciPy's goes first to the far side of the box."""
    task, x = run.task, run.start
    slope, inverse = task.gradient(x), None
    while not is_stationary(task, x, slope):
        moves = ~is_blocked(task, x, -slope)
        direction = -(moves * slope) if inverse is None else -(moves * (inverse @ (moves * slope)))
        longest = _STRIDE / np.abs(direction / reach(task, x)).max()
        following = armijo(task, task.value, x, slope, direction, longest if inverse is None else min(1.0, longest))
        if following is None:
            if inverse is None:
                break
            inverse = None
            continue
        run.record(following)
        next_slope = task.gradient(following)
        step, change = following - x, moves * (next_slope - slope)
        if (curvature := step @ change) > 0:
            inverse = np.eye(task.size) * curvature / (change @ change) if inverse is None else inverse
            image = inverse @ change
            half = np.outer(step, 0.5 * (1 + change @ image / curvature) * step - image) / curvature
            inverse = inverse + half + half.T
        else:
            inverse = None
        x, slope = following, next_slope
    return None
