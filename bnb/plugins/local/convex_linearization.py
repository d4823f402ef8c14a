"""CONLIN's separable subproblem, solved through its dual."""

from __future__ import annotations

import numpy as np

from bnb.plugins.local.inner import inner_minimum
from bnb.plugins.local.task import Task
from interval.numbers.shapes import Floats, Matrix

_MOVE = 100.0  # the factor by which a shifted variable may change, where no bound is nearer
_DEAREST = 1e6  # a multiplier, relative to the slopes, that means that the subproblem is infeasible
_RELAXATIONS = 12


class Subproblem:
    """Each function changes by Σ p(y − z) + q(1/y − 1/z) from z, the point in shifted variables, to y.

    The objective also gets ½·proximal·‖y − z‖². As a function to minimize, this is the dual's negative.
    """

    def __init__(self, task: Task, x: Floats, levels: Floats, proximal: float) -> None:
        self._x, self._levels, is_positive = x, levels, task.lo > 0
        self._z = z = np.where(is_positive, x, np.maximum(np.abs(x), 1.0))
        self._least = np.where(is_positive, task.lo, np.maximum(task.lo - x + z, z / _MOVE))
        self._most = np.where(task.hi < np.inf, task.hi - x + z, z * _MOVE)
        slopes = np.vstack(task.slopes(x))
        self._p, self._q = np.maximum(slopes, 0.0), np.maximum(-slopes, 0.0) * z**2
        sizes = np.abs(slopes) @ z + 1e-12
        self._proximal = proximal or 1e-12 * sizes[0] / (z @ z)  # a trace of it makes the minimizer unique
        self.lo, self.hi = np.zeros(len(levels)), _DEAREST * (sizes[0] + proximal * z @ z) / sizes[1:]
        self.tol = 1e-10 * sizes[1:].min(initial=1.0)
        self._known: tuple[bytes | None, Floats] = None, z

    def solve(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """The minimizer and its multipliers. While there is none, ask for only half as much of each violation."""
        start = np.minimum(multipliers, self.hi)
        for _ in range(_RELAXATIONS if len(start) else 0):
            multipliers = inner_minimum(self, self, start)[0]
            if (multipliers < self.hi).all():
                break
            self._levels = np.minimum(self._levels, 0.5 * self._levels)
        return self._x + (self._minimizer(multipliers) - self._z), multipliers

    def slope(self, x: Floats, multipliers: Floats) -> Floats:
        """The gradient of the linearized Lagrangian at x, without the proximal term."""
        return np.append(1.0, multipliers) @ (self._p - self._q / (x - self._x + self._z) ** 2)

    def value(self, multipliers: Floats) -> float:
        y = self._minimizer(multipliers)
        changes, pull = self._changes(y), 0.5 * self._proximal * np.sum((y - self._z) ** 2)
        return -float(changes[0] + pull + multipliers @ (self._levels + changes[1:]))

    def gradient(self, multipliers: Floats) -> Floats:
        return -(self._levels + self._changes(self._minimizer(multipliers))[1:])

    def hessian(self, multipliers: Floats) -> Matrix:
        y = self._minimizer(multipliers)
        normals = (self._p - self._q / y**2)[1:] * ((self._least < y) & (y < self._most))
        return normals / (2 * (self._q[0] + multipliers @ self._q[1:]) / y**3 + self._proximal) @ normals.T

    def _changes(self, y: Floats) -> Floats:
        return (self._p - self._q / (y * self._z)) @ (y - self._z)

    def _minimizer(self, multipliers: Floats) -> Floats:
        """Each partial of the Lagrangian is concave and rising, so Newton's steps climb to its zero from the left."""
        if self._known[0] != multipliers.tobytes():
            p, q = self._p[0] + multipliers @ self._p[1:], self._q[0] + multipliers @ self._q[1:]
            y = np.maximum(np.fmin(np.sqrt(q / p), self._z), self._least)
            for _ in range(100):
                step = (q / y**2 - p - self._proximal * (y - self._z)) / (2 * q / y**3 + self._proximal)
                last, y = y, np.clip(y + step, self._least, self._most)
                if (np.abs(y - last) <= 1e-10 * y).all():
                    break
            self._known = multipliers.tobytes(), y
        return self._known[1]
