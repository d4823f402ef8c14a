"""Interval Newton on a square subsystem of the equalities."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.contractors.gauss_seidel import newton_sweep
from bnb.problem.model import Model, jacobian, values_tape
from bnb.search.boxes import Boxes
from interval import IntervalArray
from interval.kernels.evaluation import evaluate
from interval.numbers.shapes import Ints, Matrix
from interval.numbers.table import NOT_CONTINUOUS

_LEAST_PIVOT = 1e-9  # in a row whose largest entry was 1
_WIDEST = 1e8  # an unbounded side counts as this wide


def equality_rows(model: Model) -> Ints:
    """The constraints with two limits, which `eq_tol` may have moved apart."""
    return np.flatnonzero(np.isfinite(model.allowed).all(axis=0))


def equalities(model: Model, boxes: Boxes) -> Boxes:
    """Solve the equalities for as many variables. The others are parameters.

    By the mean value theorem a feasible point has 0 ∈ h(c) − limits + J·(x − c), in each row that is continuous
    on the box. Any choice of rows and variables is valid, so one choice serves the whole batch.
    """
    if not len(model.derived(equality_rows)) or not len(boxes):
        return boxes
    rows, basis = _subsystem(model, boxes)
    if not len(rows):
        return boxes
    pattern, partials = model.derived(jacobian), boxes.jacobian
    entries = np.concatenate([np.arange(pattern.starts[1 + row], pattern.starts[2 + row]) for row in rows])
    # The sweep solves row i for variable i, and does not pivot. The parameters come last, with empty rows.
    order = np.concatenate([basis, np.setdiff1d(pattern.variables[entries], basis)])
    places, lengths = np.zeros(model.size, dtype=np.int64), np.zeros(1 + len(order), dtype=np.int64)
    places[order], lengths[1 : 1 + len(rows)] = np.arange(len(order)), np.diff(pattern.starts)[1 + rows]

    free, residuals = np.zeros((len(order), len(boxes))), np.zeros((3, len(order), len(boxes)))
    at_mid = evaluate(model.derived(values_tape), boxes.mid, boxes.mid)[1 + rows]
    misses = IntervalArray._from_ends(at_mid.lo, at_mid.hi) - IntervalArray._from_ends(*model.allowed[:, rows, None])
    residuals[:2, : len(rows)] = misses.lo, misses.hi
    free[: len(rows)] = (partials.troubles[len(pattern.rows) + 1 + rows] & NOT_CONTINUOUS == 0) & ~misses.is_empty
    slopes = partials.data.take(entries, axis=1)
    unknown = slopes[0] > slopes[1]  # as that of sqrt at 0
    slopes[0, unknown], slopes[1, unknown] = -inf, inf

    ends, columns = (boxes.lo[order], boxes.hi[order]), places[pattern.variables[entries]]
    starts, stored = lengths.cumsum(), np.arange(len(entries))
    newton_sweep(*ends, boxes.mid[order], residuals, slopes, starts, columns, stored, free, np.ones(len(boxes)))
    lo, hi = boxes.lo.copy(), boxes.hi.copy()
    lo[order], hi[order] = ends
    return boxes.narrowed(lo, hi)


def _subsystem(model: Model, boxes: Boxes) -> tuple[Ints, Ints]:
    """Constraints and their variables, chosen on the most promising box. Wide sides have the most to gain."""
    pattern, box, rows = model.derived(jacobian), boxes.lower.argmin(), model.derived(equality_rows)
    middles = boxes.jacobian.data[:2, : len(pattern.rows), box].mean(axis=0)
    dense = np.zeros((1 + len(model.constraints), model.size))
    dense[pattern.rows, pattern.variables] = np.where(np.abs(middles) < 1e100, middles, 0.0)
    chosen, basis = _pivots(dense[1 + rows] * np.minimum(boxes.hi[:, box] - boxes.lo[:, box], _WIDEST))
    return rows[chosen], basis


def _pivots(matrix: Matrix) -> Ints:
    """The rows and the columns of Gaussian elimination with complete pivoting, as far as the rank goes."""
    rest, pivots = matrix / np.abs(matrix).max(axis=1, keepdims=True, initial=1e-300), []
    for _ in range(min(rest.shape)):
        row, column = divmod(int(np.abs(rest).argmax()), rest.shape[1])
        if not abs(rest[row, column]) > _LEAST_PIVOT:
            break
        pivots.append((row, column))
        rest -= rest[:, column, None] / rest[row, column] * rest[row]
        rest[:, column] = 0.0
    return np.array(pivots, dtype=np.int64).reshape(-1, 2).T
