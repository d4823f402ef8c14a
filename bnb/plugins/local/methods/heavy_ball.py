"""A ball with friction, μx″ + γx′ = −∇f, whose momentum carries it over hills."""

from __future__ import annotations

from math import inf, sqrt

import numpy as np

from bnb.plugins.local.descents import descend, reach
from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.sampling import relief
from bnb.plugins.local.stopping import is_blocked, is_stationary, is_still
from bnb.plugins.local.task import Task

_STRIDE = 0.03  # the longest step, as a share of the reach
_DECAY = 4.0  # the default friction takes the speed down by e to this power over the run
_THROW = 4.0  # the default energy, in typical hills


@method(keeps_best=True)
def heavy_ball(
    task: Task, *, mass: float = 1.0, friction: float | None = None, energy: float | None = None
) -> Iterates:
    """The ball bounces off the bounds. The last iterate is a descent from the lowest point that it passed.

    mass, friction: μ and γ. Left out, the friction spreads the slowing down over the iterations.
    energy: of a throw in a random direction. Left out, it clears a typical hill in a finite box, and else is 0.
    """
    require_positive(mass=mass, friction=friction)
    if energy is None:
        energy = _THROW * relief(task) if np.isfinite(task.hi - task.lo).all() else 0.0
    if energy < 0:
        raise ValueError(f"the option energy must be 0 or more, not {energy!r}")
    x, heading = task.x0, task.random.standard_normal(task.size)
    velocity = sqrt(2 * energy / mass) * heading / np.linalg.norm(heading)
    best, least, slope, dt = x, task.value(x), task.gradient(x), inf
    for _ in range(task.max_iterations - 1):
        if is_stationary(task, x, slope) and is_still(task, x, x + velocity):
            break
        room = _STRIDE * reach(task, x)
        dt = min(dt, (room / np.abs(velocity)).min(), sqrt(mass * (room / np.abs(slope)).min()))
        drag = _DECAY / task.max_iterations if friction is None else friction * dt / mass
        velocity = (velocity - dt * slope / mass) / (1 + drag)
        following = task.clip(x + dt * velocity)
        if (value := task.value(following)) == inf:
            velocity, dt = -velocity / 2, dt / 2
            continue
        next_slope = task.gradient(following)
        curvature = np.linalg.norm(next_slope - slope) / np.linalg.norm(following - x)
        dt = float(np.fmin(1.5 * dt, 0.5 * np.sqrt(mass / curvature)))  # a quarter of the longest stable step
        x, slope, velocity = following, next_slope, np.where(is_blocked(task, following, velocity), -velocity, velocity)
        if value < least:
            best, least = x, value
        yield x
    yield descend(task, best)
    return None
