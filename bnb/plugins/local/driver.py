"""Checks a method's assumptions, runs it, and keeps its path."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from math import inf
from typing import Any

import numpy as np

from bnb.plugins.local.method import Method
from bnb.plugins.local.result import LocalResult
from bnb.plugins.local.task import Stopped, Task, linear_constraints
from bnb.problem.errors import Unsuitable
from bnb.problem.model import Model
from bnb.problem.statement import Statement
from interval.numbers.shapes import Bools, Matrix

_HUGE = 1e50
_REFUSED = {"none": "constraints", "linear": "nonlinear constraints", "inequalities": "equality constraints"}


def solve(
    method: Method, stated: Statement, seed: int, max_iterations: int | None, tol: float, options: Mapping[str, Any]
) -> LocalResult:
    model, random = Model.from_statement(stated), np.random.default_rng(seed)
    iterations = method.iterations if max_iterations is None else max_iterations
    lo, hi = np.minimum(model.inner_lo, model.inner_hi), model.inner_hi
    task = Task(model, np.array(stated.start), lo, hi, random=random, tol=tol, max_iterations=iterations)
    with np.errstate(all="ignore"):
        _check_assumptions(method, task)
        path, failure = follow(method, task, options)
        last = best_of(task, path) if method.keeps_best else -1
        value, levels = task.at(path[:, last])
    violation, rows = float(task.violation(levels)), task.in_full(path).T.copy()
    rows.flags.writeable = False
    if failure is None and not (violation <= tol and value < inf):
        failure = "the point is not feasible"
    outcome = "Met its stopping rule" if failure is None else f"Stopped: {failure}"
    if violation > tol:
        outcome += f"; a constraint fails by {violation:.3g}"
    message = f"{outcome}. Nothing is proved: bnb.minimize encloses the global minimum."
    return LocalResult(method.name, rows[last], value, violation, failure is None, message, rows)


def follow(method: Method, task: Task, options: Mapping[str, Any]) -> tuple[Matrix, str | None]:
    """The iterates as columns, the start first, and why they ended if the method's own rule was not met."""
    path, failure = [task.x0.copy()], None
    with closing(method.iterates(task, **options)) as iterates:
        try:
            while task.size and failure is None:
                x = np.array(next(iterates), dtype=float)
                if len(path) > task.max_iterations:
                    failure = "the limit of iterations was reached"
                elif not (np.abs(x) < _HUGE).all():
                    failure = "the iterates diverge"
                else:
                    path.append(x)
        except StopIteration as end:
            failure = end.value
        except Stopped:
            failure = "the limit of evaluations was reached"
        except (np.linalg.LinAlgError, ArithmeticError) as error:
            failure = f"the arithmetic failed ({error})"
    return np.array(path).T, failure


def best_of(task: Task, points: Matrix) -> int:
    """The lowest of the feasible points, or else the nearest to feasible."""
    values, levels = task.functions(points)
    return int(np.lexsort([values, np.maximum(task.violation(levels), task.tol), values == inf])[0])


def taken_constraints(method: Method, model: Model) -> Bools:
    if method.constraints == "linear":
        return model.derived(linear_constraints)
    if method.constraints == "inequalities":
        return model.constraint_lo < model.constraint_hi
    return np.full(len(model.constraints), method.constraints == "any")


def _check_assumptions(method: Method, task: Task) -> None:
    if not taken_constraints(method, task.model).all():
        refused = _REFUSED[method.constraints]
        raise Unsuitable(f"{method.name} takes no {refused}: use augmented-lagrangian or slsqp")
    if method.needs_box and not np.isfinite(task.hi - task.lo).all():
        raise Unsuitable(f"{method.name} needs finite bounds on every variable: give bounds=, or use bfgs or slsqp")
    value, levels = task.at(task.x0)
    if value == inf or (levels == inf).any():
        name = "the objective" if value == inf else "a constraint"
        raise Unsuitable(f"{name} is undefined or overflows at x0: start {method.name} from another point")
