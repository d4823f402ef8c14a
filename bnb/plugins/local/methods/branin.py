"""Branin's trajectories, x′ = ±H⁻¹∇f, which lead from one stationary point to the next.

Along one, the gradient stays on one line. To follow that curve without turning back is to change the sign at each
stationary point and wherever det H changes its own, and it needs no inverse where H is singular.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

import numpy as np

from bnb.plugins.local.descents import descend
from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.sampling import population
from bnb.plugins.local.stopping import is_blocked
from bnb.plugins.local.task import Task
from interval.numbers.shapes import Floats

_LENGTH = 4.0  # of one branch at most, in the unit cube
_NEWTON_STEPS = 8
_SAME = 1e-6


@method(needs_box=True, keeps_best=True)
def branin(task: Task, *, starts: int = 8, step: float = 0.02) -> Iterates:
    """The iterates are the stationary points met, of any kind, and at last a descent from the lowest point passed.

    starts: x0 and then uniform points, since one trajectory seldom meets every stationary point.
    step: along the curve, with the box scaled to the unit cube.
    """
    require_positive(starts=starts, step=step)
    best, least, met = task.x0, inf, list[Floats]()
    for start in population(task, starts).T:
        for sign in (-1, 1):
            for x, value, has_crossed in _branch(task, start, sign, step):
                if value < least:
                    best, least = x, value
                point = _stationary_point(task, x) if has_crossed else None
                if point is not None and all(np.abs((point - y) / (task.hi - task.lo)).max() > _SAME for y in met):
                    met.append(point)
                    yield point
    yield descend(task, min([best, *met], key=task.value))
    return None


def _branch(task: Task, x: Floats, sign: int, step: float) -> Iterator[tuple[Floats, float, bool]]:
    """Points of the curve up to a bound, each with its value and whether the gradient has just passed through 0."""
    widths, line = task.hi - task.lo, task.gradient(x)
    line = widths * (line if line.any() else task.random.standard_normal(task.size))
    line /= np.linalg.norm(line)
    across, heading, side = np.eye(task.size) - np.outer(line, line), None, True
    for _ in range(int(_LENGTH / step) + 1):
        if (value := task.value(x)) == inf:
            return
        slope, curvature = widths * task.gradient(x), np.outer(widths, widths) * task.hessian(x)
        side, earlier = bool(slope @ line > 0), side
        yield x, value, side != earlier
        if not np.isfinite(bending := across @ curvature).all():
            return
        left, sizes, right = np.linalg.svd(bending)
        tangent = right[-1]
        heading = tangent if tangent @ (sign * curvature @ line if heading is None else heading) >= 0 else -tangent
        # Newton's step back to the curve. The further off the point is, the less it advances.
        back = -np.nan_to_num(slope @ left[:, :-1] / sizes[:-1], posinf=0.0, neginf=0.0) @ right[:-1]
        off = float(np.linalg.norm(back)) / step
        following = x + widths * (back / max(1.0, off) + step * max(0.1, 1 - 2 * off) * heading)
        if is_blocked(task, x, following - x).any():
            return
        x = task.clip(following)


def _stationary_point(task: Task, x: Floats) -> Floats | None:
    for _ in range(_NEWTON_STEPS):
        slope = task.gradient(x)
        if np.abs(slope).max() <= task.tol:
            return x if task.value(x) < inf else None
        x = task.clip(x - np.linalg.lstsq(task.hessian(x), slope)[0])
    return None
