"""Damped Newton steps within bounds: the inner minimization of the methods that have an outer loop."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Protocol

import numpy as np

from bnb.plugins.local.line_search import armijo
from bnb.plugins.local.method import Iterates, require_positive
from bnb.plugins.local.stopping import STALLED, Region, is_blocked, is_stationary
from bnb.plugins.local.task import Task
from interval.numbers.shapes import Floats, Matrix

HEAVIEST = 1e20  # a penalty's weight
_ITERATIONS = 200
_FLATTEST = 1e-14  # a share of the greatest curvature
_REACH = 10.0  # of a step without curvature to go by, relative to the point
_NEGLIGIBLE = 1e-13  # a step that is lost in the rounding of the point
_RUNAWAY = 1e12
_FINER = 1e-2  # than the outer tolerance, or the point would not answer the last small changes of the multipliers


@dataclass
class _Bounds:
    lo: Floats
    hi: Floats
    tol: float


class Smooth(Protocol):
    def value(self, x: Floats) -> float: ...
    def gradient(self, x: Floats) -> Floats: ...
    def hessian(self, x: Floats) -> Matrix: ...


@dataclass(frozen=True)
class Penalized:
    """f + Σ φ(g), where `price(g)` gives φ and its first two derivatives for each constraint."""

    task: Task
    price: Callable[[Floats], tuple[Floats, Floats, Floats]]

    def value(self, x: Floats) -> float:
        value, levels = self.task.at(x)
        return value + float(self.price(levels)[0].sum()) if (levels < inf).all() else inf

    def gradient(self, x: Floats) -> Floats:
        slope, normals = self.task.slopes(x)
        return slope + self.price(self.task.at(x)[1])[1] @ normals

    def hessian(self, x: Floats) -> Matrix:
        normals, (_, first, second) = self.task.slopes(x)[1], self.price(self.task.at(x)[1])
        return self.task.hessian(x, first) + (normals.T * second) @ normals


def augmented(task: Task, multipliers: Floats, weight: float) -> Penalized:
    """Rockafellar's augmented Lagrangian. Without multipliers it is the quadratic penalty."""

    def price(levels: Floats) -> tuple[Floats, Floats, Floats]:
        binds = task.is_equality | (multipliers + weight * levels > 0)
        felt = np.where(binds, levels, -multipliers / weight)
        rates = np.where(binds, multipliers + weight * levels, 0.0)
        return felt * (multipliers + 0.5 * weight * felt), rates, np.where(binds, weight, 0.0)

    return Penalized(task, price)


def check_schedule(weight: float, factor: float) -> None:
    require_positive(weight=weight)
    if not factor > 1:
        raise ValueError(f"the option factor must be above 1, not {factor!r}")


def newton_steps(region: Region, function: Smooth, x: Floats) -> Iterates:
    while not is_stationary(region, x, slope := function.gradient(x)):
        direction = _direction(region, x, slope, function.hessian(x))
        if (np.abs(direction) <= _NEGLIGIBLE * np.abs(x)).all():
            break
        found = armijo(region, function.value, x, slope, direction)
        if found is None and (found := armijo(region, function.value, x, slope, -slope)) is None:
            return STALLED
        yield (x := found)
    return None


def inner_minimum(region: Region, function: Smooth, start: Floats) -> tuple[Floats, bool]:
    """The last point, and whether it is stationary. If the steps run away, it is the start."""
    x, steps = start, newton_steps(_Bounds(region.lo, region.hi, _FINER * region.tol), function, start)
    try:
        for _ in range(_ITERATIONS):
            x = next(steps)
            if not np.abs(x).max() <= _RUNAWAY * (1 + np.abs(start).max()):
                return start, False
    except StopIteration as end:
        if end.value is None:
            return x, True
    return x, is_stationary(region, x, function.gradient(x))


def _direction(region: Region, x: Floats, slope: Floats, curvature: Matrix) -> Floats:
    """Newton's, in the variables that no bound holds. Negative curvature counts as positive, so it leads down."""
    moves, direction = ~is_blocked(region, x, -slope), np.zeros(len(x))
    while moves.any():
        part = curvature[moves][:, moves]
        units = 1 / np.sqrt(np.where(part.diagonal() > 0, part.diagonal(), 1.0))  # or bad scaling would look flat
        bends, axes = np.linalg.eigh(part * units * units[:, None])
        axes = axes * units[:, None]
        rates, is_convex = slope[moves] @ axes, bends > _FLATTEST * np.abs(bends).max()
        least = np.abs(rates * axes).max(axis=0) / (_REACH * (1 + np.abs(x).max())) + 1e-300
        direction[moves] = -axes @ (rates / np.where(is_convex, bends, np.maximum(np.abs(bends), least)))
        if not (held := is_blocked(region, x, direction)).any():
            break
        moves, direction = moves & ~held, np.zeros(len(x))
    return direction
