"""Nested minimization: over the first variable, of the minimum over the rest, each by the sawtooth method."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from math import inf

import numpy as np

from bnb.plugins.local.descents import descend
from bnb.plugins.local.method import Iterates, method, require_positive
from bnb.plugins.local.sampling import scores
from bnb.plugins.local.task import Task
from bnb.problem.errors import Unsuitable
from interval.numbers.shapes import Floats, Matrix

_MOST_VARIABLES = 3
_FIRST_NODES = 13
_TEETH = 4  # cut in each round
_CAUTION = 1.5  # the Lipschitz constant, over the steepest slope seen between nodes


@method(constraints="inequalities", needs_box=True, keeps_best=True)
def nested(task: Task, *, rounds: int = 10) -> Iterates:
    """The iterates are the best point after each round on the first variable, and at last a descent from it.

    rounds: of each search in one variable. A round cuts the four lowest teeth.
    """
    require_positive(rounds=rounds)
    if task.size > _MOST_VARIABLES:
        raise Unsuitable(
            f"nested takes at most {_MOST_VARIABLES} variables, since its work is exponential in their number:"
            " use clustering or differential-evolution"
        )
    for points, values in _sawtooth(task, task.x0[:, None], 0, rounds):
        yield (x := points[:, 0] if values[0] < inf else task.x0)
    yield descend(task, x)
    return None


def _least(task: Task, points: Matrix, axis: int, rounds: int) -> tuple[Matrix, Floats]:
    """For each point, the minimizer over the variables from `axis` on, and its value: +∞ if none is feasible."""
    if axis < task.size:
        return deque(_sawtooth(task, points, axis, rounds), maxlen=1)[0]
    violations, values = scores(task, points)
    return points, np.where(violations > 0, inf, values)


def _sawtooth(task: Task, points: Matrix, axis: int, rounds: int) -> Iterator[tuple[Matrix, Floats]]:
    """One search for each point, all in step so that they share their sweeps. A row of `values` is one search."""
    count = points.shape[1]
    each, cuts = np.arange(count), np.tile(np.linspace(task.lo[axis], task.hi[axis], _FIRST_NODES), (count, 1))
    minimizers, values = np.empty((task.size, count, 0)), np.empty((count, 0))
    for _ in range(rounds + 1):
        trials = points.repeat(cuts.shape[1], axis=1)
        trials[axis] = cuts.ravel()
        found, least = _least(task, trials, axis + 1, rounds)
        minimizers = np.concatenate([minimizers, found.reshape(task.size, count, -1)], axis=2)
        values = np.hstack([values, least.reshape(count, -1)])
        yield minimizers[:, each, values.argmin(axis=1)], values.min(axis=1)
        cuts = _lowest_teeth(minimizers[axis], values)


def _lowest_teeth(nodes: Matrix, values: Matrix) -> Matrix:
    order = nodes.argsort(axis=1)
    nodes, values = np.take_along_axis(nodes, order, 1), np.take_along_axis(values, order, 1)
    is_known, gaps = values < inf, np.diff(nodes)
    slopes = np.nan_to_num(np.abs(np.diff(values)) / gaps, posinf=0.0)
    lipschitz = _CAUTION * slopes.max(axis=1, keepdims=True)
    lipschitz[lipschitz == 0] = 1.0
    # Next to a node without a value, the other end's value stands for both; between two such, the worst does.
    left = np.where(is_known[:, :-1], values[:, :-1], values[:, 1:])
    right = np.where(is_known[:, 1:], values[:, 1:], left)
    worst = np.nan_to_num(np.where(is_known, values, -inf).max(axis=1, keepdims=True), neginf=0.0)
    left, right = np.minimum(left, worst), np.minimum(right, worst)
    tips = np.clip(nodes[:, :-1] + (gaps + (left - right) / lipschitz) / 2, nodes[:, :-1], nodes[:, 1:])
    return np.take_along_axis(tips, (left + right - lipschitz * gaps).argsort(axis=1)[:, :_TEETH], 1)
