"""Runs a SciPy solver on a task. SciPy reports through a callback, so the iterates are gathered and yielded after."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from bnb.plugins.local.method import Iterates
from bnb.plugins.local.task import Stopped, Task
from interval.loading import heavy
from interval.numbers.shapes import Floats, Matrix

UNLIMITED = 10**9  # for SciPy's own limits, since `Run.record` keeps the count


class _Enough(Exception):
    pass


class Run:
    """The functions as SciPy needs them, finite everywhere and evaluated once at a point, and the iterates so far."""

    def __init__(self, task: Task, start: Floats, most: int) -> None:
        self.task, self.start, self._most = task, start, most
        self.path: list[Floats] = []
        self._known: dict[str, tuple[bytes, Any]] = {}

    def follow(self, solver: Callable[[Run], str | None]) -> str | None:
        try:
            return solver(self)
        except _Enough:
            return "the limit of iterations was reached"

    def record(self, x: Floats) -> None:
        self.path.append(self.task.clip(x))
        if len(self.path) > self._most:
            raise _Enough

    def conclude(self, found: Any) -> str | None:
        """From SciPy's result, whose point its callback may not have seen."""
        if (self.task.clip(found.x) != (self.path[-1] if self.path else self.start)).any():
            self.record(found.x)
        return None if found.success else f'SciPy reports "{found.message}"'

    def value(self, x: Floats) -> float:
        value, levels = self._once(self.task.at, x)
        return value if value < inf and (levels < inf).all() else self._wall

    def levels(self, x: Floats) -> Floats:
        levels = self._once(self.task.at, x)[1]
        return np.where(levels < inf, levels, self._wall)

    def gradient(self, x: Floats) -> Floats:
        return self._once(self.task.slopes, x)[0].copy()

    def jacobian(self, x: Floats) -> Matrix:
        return self._once(self.task.slopes, x)[1].copy()

    @property
    def bounds(self) -> Any:
        return heavy("scipy.optimize").Bounds(self.task.lo, self.task.hi)

    @cached_property
    def _wall(self) -> float:
        """Stands for an undefined value. From +∞ or a huge one, a line search would interpolate a step of zero."""
        value = self.task.value(self.start)
        return 10 * (1 + abs(value)) if value < inf else 1e20

    def _once(self, compute: Callable[[Floats], Any], x: Floats) -> Any:
        name, key = compute.__name__, x.tobytes()
        if name not in self._known or self._known[name][0] != key:
            self._known[name] = key, compute(x)
        return self._known[name][1]


def iterates_of(solver: Callable[[Run], str | None], task: Task) -> Iterates:
    run = Run(task, task.x0, task.max_iterations)
    try:
        failure = run.follow(solver)
    except Stopped:
        yield from run.path
        raise
    yield from run.path
    return failure


def run_slsqp(run: Run) -> str | None:
    task = run.task
    # SLSQP's first step is the gradient itself, and it fails if that is far too long.
    weight = 1 / max(1.0, np.abs(run.gradient(run.start)).max() / 100)
    constraints = [
        {"type": kind, "fun": lambda x, k=rows: -run.levels(x)[k], "jac": lambda x, k=rows: -run.jacobian(x)[k]}
        for kind, rows in (("eq", task.is_equality), ("ineq", ~task.is_equality))
        if rows.any()
    ]
    found = heavy("scipy.optimize").minimize(
        lambda x: weight * run.value(x),
        run.start,
        jac=lambda x: weight * run.gradient(x),
        method="SLSQP",
        bounds=run.bounds,
        constraints=constraints,
        callback=run.record,
        options={"maxiter": UNLIMITED, "ftol": 1e-3 * weight * task.tol},
    )
    return run.conclude(found)
