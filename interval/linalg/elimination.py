"""Gauss elimination and Gauss–Seidel iteration, carried out in intervals and without preconditioning."""

from __future__ import annotations

from typing import Any

import numpy as np

from interval.arrays.core import IntervalArray
from interval.linalg.checks import matching, possibly_singular, square_matrix
from interval.linalg.properties import is_h_matrix
from interval.numbers.scalar import Interval


def gauss_elimination(a: Any, b: Any) -> IntervalArray:
    """An enclosure of every solution of Ax = b. A pivot that may be zero raises numpy.linalg.LinAlgError."""
    matrix = square_matrix(a)
    sides, size = matching(matrix, b), len(matrix)
    if not sides.size:
        return sides.copy()
    rows: Any = np.concatenate([matrix, sides.reshape(size, -1)], axis=1)
    may_pivot = not is_h_matrix(matrix)  # an H-matrix is sure to succeed, but only in its own order
    for k in range(size):
        if may_pivot:
            best = k + int(rows[k:, k].mig.argmax())
            rows[[k, best]] = rows[[best, k]]
        if 0 in rows[k, k]:
            raise possibly_singular()
        rows[k + 1 :, k + 1 :] -= rows[k + 1 :, k : k + 1] / rows[k, k] * rows[k, k + 1 :]
    for k in reversed(range(size)):
        rows[k, size:] /= rows[k, k]
        rows[:k, size:] -= rows[:k, k : k + 1] * rows[k, size:]
    return rows[:, size:].reshape(sides.shape).copy()


def gauss_seidel(a: Any, b: Any, x: Any, *, sweeps: int = 1) -> IntervalArray:
    """The box `x`, narrowed around the solutions of Ax = b that lie in it. It is empty if there is none."""
    matrix = square_matrix(a)
    sides, start = matching(matrix, b), matching(matrix, x, "the box")
    if start.shape != sides.shape:
        raise ValueError(f"the box has the shape {start.shape}, but the right-hand side {sides.shape}")
    if not start.size:
        return start.copy()
    box, sides = start.reshape(len(start), -1).copy(), sides.reshape(len(sides), -1)
    off_diagonal = matrix.copy()
    off_diagonal[np.diag_indices(len(matrix))] = 0
    for _ in range(sweeps):
        for i in range(len(matrix)):
            rest, pivot = sides[i] - (off_diagonal[i][:, None] * box).sum(axis=0), matrix[i, i]
            if 0 in pivot:
                box[i] = [_quotient_within(item, pivot, side) for item, side in zip(rest, box[i], strict=True)]
            else:
                box[i] = box[i] & (rest / pivot)
    box[:, box.is_empty.any(axis=0)] = Interval.empty()
    return box.reshape(start.shape)


def _quotient_within(numerator: Interval, divisor: Interval, side: Interval) -> Interval:
    first, second = numerator.divide_to_pair(divisor)
    return (first & side) | (second & side)
