"""Gaussian elimination in intervals, a box at a time.

Each step encloses the same step on every real matrix inside, so what all pivots show holds for each of them.
"""

from __future__ import annotations

import numpy as np

from interval.kernels.compiler.bridge import rule
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.lanes.span import Span
from interval.lanes.vectors import Lanes
from interval.numbers.shapes import Bools, Cube, IntMatrix, Ints, Matrix


@rule
def _quotient(x: Span, y: Span) -> Span:
    return x / y


@rule
def _less_product(total: Span, x: Span, y: Span) -> Span:
    return total - x * y


@rule
def _mig(x: Span) -> Lanes:
    return x.mig()


@helper
def _eliminate(lo: Matrix, hi: Matrix, rows: int, row: int, column: int) -> None:
    """Clear the column below a pivot that excludes zero."""
    for i in range(row + 1, rows):
        if lo[i, column] != 0 or hi[i, column] != 0:
            multiple = _quotient((lo[i, column], hi[i, column]), (lo[row, column], hi[row, column]))
            for j in range(lo.shape[1]):
                lo[i, j], hi[i, j] = _less_product((lo[i, j], hi[i, j]), multiple, (lo[row, j], hi[row, j]))
            lo[i, column] = hi[i, column] = 0.0


@Kernel
def are_positive_definite(hessian: Cube, places: IntMatrix, free: Matrix) -> Bools:
    """Whether each box's Hessian is, on the variables where `free` is 1: all its pivots are positive."""
    size, count = free.shape
    proved, lo, hi = np.empty(count, dtype=np.bool_), np.empty((size, size)), np.empty((size, size))
    for box in range(count):
        for i in range(size):
            for j in range(size):
                lo[i, j] = hi[i, j] = 1.0 if i == j else 0.0
        for k in range(len(places)):
            i, j = places[k, 0], places[k, 1]
            if free[i, box] * free[j, box] > 0:
                lo[i, j] = lo[j, i] = hessian[0, k, box]
                hi[i, j] = hi[j, i] = hessian[1, k, box]
        done = 0
        while done < size and lo[done, done] > 0:
            _eliminate(lo, hi, size, done, done)
            done += 1
        proved[box] = done == size
    return proved


@Kernel
def are_independent(partials: Cube, starts: Ints, variables: Ints, active: Matrix, free: Matrix) -> Bools:
    """Whether the gradients of the first function and the `active` others are, in the `free` variables.

    Function k has the partials from `starts[k]` on, each by its entry of `variables`. One of the others that has
    no free variable is left out. The partials are not empty.
    """
    size, count = free.shape
    most = min(len(active), size + 1)
    proved, lo, hi = np.empty(count, dtype=np.bool_), np.empty((most, size)), np.empty((most, size))
    for box in range(count):
        rows = 0
        for function in range(len(active)):
            if active[function, box] > 0 and rows < most:
                counts = function == 0
                for j in range(size):
                    lo[rows, j] = hi[rows, j] = 0.0
                for k in range(starts[function], starts[function + 1]):
                    if free[variables[k], box] > 0:
                        lo[rows, variables[k]], hi[rows, variables[k]] = partials[0, k, box], partials[1, k, box]
                        counts = True
                rows += counts
        proved[box] = 0 < rows <= size
        for row in range(rows if proved[box] else 0):
            column, best = 0, 0.0
            for j in range(size):
                if _mig((lo[row, j], hi[row, j])) > best:
                    column, best = j, _mig((lo[row, j], hi[row, j]))
            if best == 0:
                proved[box] = False
                break
            _eliminate(lo, hi, rows, row, column)
    return proved
