"""The stopping rules that the methods share."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from bnb.plugins.local.task import Task
from interval.numbers.shapes import Bools, Floats

STALLED = "no step lowers the objective any further"


class Region(Protocol):
    """Bounds and a tolerance: those of a task, or of a subproblem."""

    lo: Floats
    hi: Floats
    tol: float


def is_blocked(task: Region, x: Floats, direction: Floats) -> Bools:
    """The variables that a bound keeps from moving that way."""
    return ((x <= task.lo) & (direction < 0)) | ((x >= task.hi) & (direction > 0))


def downhill(task: Region, x: Floats, slope: Floats) -> Floats:
    """The direction of steepest descent that stays within the bounds."""
    return np.where(is_blocked(task, x, -slope), 0.0, -slope)


def is_stationary(task: Region, x: Floats, slope: Floats) -> bool:
    return bool(np.abs(downhill(task, x, slope)).max() <= task.tol)


def is_still(task: Task, x: Floats, following: Floats) -> bool:
    return bool((np.abs(following - x) <= task.tol * (1 + np.abs(x))).all())


def is_settled(task: Task, levels: Floats, multipliers: Floats) -> bool:
    """Whether the constraints hold, and those with room to spare have no multiplier."""
    return bool(task.violation(levels) <= task.tol and (np.minimum(-levels, multipliers) <= task.tol).all())
