"""How far to go in a direction of descent. Each search returns the new point, or None if it finds none lower."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

import numpy as np

from bnb.plugins.local.stopping import Region
from bnb.plugins.local.task import Task
from interval.numbers.shapes import Floats

_SUFFICIENT = 1e-4
_TRIALS = 100
_FLAT = 1e-10  # a share of the slope at the start


def rounding(value: float) -> float:
    """A rise of the objective that may be no more than its rounding error."""
    return 1e-15 * abs(value)


def armijo(
    task: Region, value: Callable[[Floats], float], x: Floats, slope: Floats, direction: Floats, length: float = 1.0
) -> Floats | None:
    """Halve the step, bent along the bounds, until `value` falls by a share of what its slope promises."""
    here = value(x)
    for trial in range(_TRIALS):
        point = np.clip(x + length * direction, task.lo, task.hi)
        if (point == x).all():
            break
        promised = float(slope @ (point - x))
        # Near a minimum the fall is lost in rounding. A full step is then trusted.
        if promised < 0 and value(point) - here <= _SUFFICIENT * promised + (0.0 if trial else rounding(here)):
            return point
        length *= 0.5
    return None


def exact(task: Task, x: Floats, direction: Floats, longest: float = inf) -> Floats | None:
    """A local minimum of the objective along the ray, which ends at `longest` or at the first bound."""
    ends = np.where(direction > 0, task.hi, task.lo)
    room = np.where(direction != 0, (ends - x) / direction, inf)
    longest, here, first = min(longest, room.min()), task.value(x), float(task.gradient(x) @ direction)
    if not (first < 0 < longest):
        return None
    near, near_rate, far, far_rate, best = 0.0, first, inf, inf, None
    length = min(longest, 1.0, (1 + np.abs(x).max()) / np.abs(direction).max())
    for trial in range(_TRIALS):
        point = np.where(room <= length, ends, task.clip(x + length * direction))
        is_lower = task.value(point) <= here + rounding(here)
        rate = float(task.gradient(point) @ direction) if is_lower else inf
        if is_lower:
            best = point
        if abs(rate) <= -_FLAT * first or (rate < 0 and length == longest):
            break
        if rate < 0:
            near, near_rate = length, rate
        else:
            far, far_rate = length, rate
        if far == inf:
            length = min(longest, 4 * length)
        elif (far - near <= 1e-12 * far) or (x + near * direction == x + far * direction).all():
            break
        else:  # the secant is exact on a quadratic, and a bisection now and then keeps it from creeping
            share = near_rate / (near_rate - far_rate) if far_rate < inf and trial % 3 != 2 else 0.5
            length = near + share * (far - near)
    return None if best is None or (best == x).all() else best
