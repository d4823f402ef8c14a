"""What the methods that draw points share: how points rank, and the scale of the objective."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

import numpy as np

from bnb.plugins.local.method import Iterates
from bnb.plugins.local.task import Task
from interval.numbers.shapes import Bools, Floats, Ints, Matrix


def scores(task: Task, points: Matrix) -> Matrix:
    """Two rows, compared in this order: the violation, and the objective. Both are +∞ at an undefined point."""
    values, levels = task.functions(points)
    both = np.array([task.violation(levels), values])
    return np.where((both < inf).all(axis=0), both, inf)


def ranking(scored: Matrix) -> Ints:
    """The columns, the best first."""
    return np.lexsort(scored[::-1])


def is_better(first: Matrix, second: Matrix) -> Bools:
    return (first[0] < second[0]) | ((first[0] == second[0]) & (first[1] < second[1]))


def population(task: Task, count: int) -> Matrix:
    """The start, and uniform points."""
    return np.column_stack([task.x0, task.sample(count - 1)])


def reflect(task: Task, points: Matrix) -> Matrix:
    """Mirrored in the bounds: clipping alone would heap the points up on the faces."""
    return task.clip(2 * task.clip(points) - points)


def relief(task: Task) -> float:
    """The height of a typical hill: how far the median of a sample lies above its least value."""
    values = task.values(population(task, 64))
    values = values[values < inf]
    return (float(np.median(values) - values.min()) if len(values) else 0.0) or 1.0


class Record:
    """The best point that it has been shown, at first the start."""

    def __init__(self, task: Task) -> None:
        self.x, self.score = task.x0, scores(task, task.x0[:, None])[:, 0]

    def note(self, points: Matrix, scored: Matrix) -> Floats:
        """Returns the best of these points, whether or not it is a record."""
        k = ranking(scored)[0]
        x = points[:, k].copy()
        if is_better(scored[:, k], self.score):
            self.x, self.score = x, scored[:, k].copy()
        return x


def until_stagnant(task: Task, generations: Iterator[tuple[Matrix, Matrix]], patience: int) -> Iterates:
    """The record after each generation of points and scores, until `patience` in a row have gained less than tol."""
    record, idle = Record(task), 0
    mark = record.score
    while idle < patience:
        record.note(*next(generations))
        idle += 1
        if is_better(record.score + np.array([0.0, task.tol * (1 + abs(record.score[1]))]), mark):
            mark, idle = record.score, 0
        yield record.x
    return None
