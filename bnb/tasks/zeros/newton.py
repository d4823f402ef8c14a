"""Interval Newton on a system with an equation for each unknown, pivoted box by box."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

import numpy as np

from bnb.plugins.contractors.gauss_seidel import newton_sweep
from bnb.problem.model import Model, jacobian
from bnb.search.boxes import Boxes
from bnb.tasks.paving.pruning import at_midpoints
from interval import IntervalArray
from interval.numbers.shapes import Bools, Cube, IntMatrix, Ints, Matrix
from interval.numbers.table import NOT_CONTINUOUS, NOT_LIPSCHITZ


@dataclass(frozen=True)
class System:
    unknowns: Ints  # the other variables are parameters: integers, or fixed
    equations: Ints  # the equalities in which an unknown occurs

    @property
    def is_determined(self) -> bool:
        return len(self.equations) >= len(self.unknowns)


def system(model: Model) -> System:
    pattern, moves = model.derived(jacobian), ~model.integer & ~model.domain.is_fixed
    rows = np.unique(pattern.rows[moves[pattern.variables]]) - 1
    return System(np.flatnonzero(moves), rows[model.constraint_lo[rows] == model.constraint_hi[rows]])


def newton(model: Model, boxes: Boxes) -> Boxes:
    return boxes.narrowed(*newton_image(model, boxes)[:2])


def newton_image(model: Model, boxes: Boxes) -> tuple[Matrix, Matrix, Bools]:
    """Ends around the solutions in each box, and whether the equations that were used have exactly one there.

    By the mean value theorem a solution has 0 ∈ h(c) + J·(x − c) in every row that is continuous on the box, so any
    choice of such rows is valid. An image strictly inside proves one solution for each value of the parameters.
    """
    unknowns, rows = model.derived(system).unknowns, model.derived(system).equations
    pattern, partials, size, count = model.derived(jacobian), boxes.jacobian, model.size, len(boxes)
    order = np.concatenate([unknowns, np.setdiff1d(np.arange(size), unknowns)])
    entries = np.flatnonzero(np.isin(pattern.rows, 1 + rows))
    slopes = partials.data[:2, entries]
    unknown = slopes[0] > slopes[1]  # as that of sqrt at 0
    slopes[0, unknown], slopes[1, unknown] = -inf, inf
    dense = np.zeros((2, len(rows), size, count))
    dense[:, rows.searchsorted(pattern.rows[entries] - 1), order.argsort()[pattern.variables[entries]]] = slopes

    centre, sides = at_midpoints(boxes)[rows], model.constraint_lo[rows, None]
    misses = IntervalArray._from_ends(centre.lo, centre.hi) - IntervalArray._from_ends(sides, sides)
    troubles = partials.troubles[len(pattern.rows) + 1 + rows]
    usable = (troubles & NOT_CONTINUOUS == 0) & ~misses.is_empty

    # The sweep solves row i for variable i. The parameters come last, with empty rows.
    used, box = len(unknowns), np.arange(count)
    chosen = pivot_rows(np.where(usable[:, None], dense[0, :, :used] + dense[1, :, :used], 0.0))
    matrix, residuals, free = np.zeros((3, used, size, count)), np.zeros((3, size, count)), np.zeros((size, count))
    matrix[:2] = np.take_along_axis(dense, chosen[None, :, None], axis=1)
    residuals[:2, :used], free[:used] = (misses.lo[chosen, box], misses.hi[chosen, box]), usable[chosen, box]
    lo, hi, inside = boxes.lo[order], boxes.hi[order], np.ones(count)
    layout = size * np.minimum(np.arange(size + 1), used), np.tile(np.arange(size), used), np.arange(used * size)
    newton_sweep(lo, hi, boxes.mid[order], residuals, matrix.reshape(3, -1, count), *layout, free, inside)
    is_regular = (usable & (troubles & NOT_LIPSCHITZ == 0))[chosen, box].all(axis=0)
    return lo[order.argsort()], hi[order.argsort()], (inside > 0) & is_regular


def pivot_rows(matrices: Cube) -> IntMatrix:
    """For each column and box, the row that elimination with partial pivoting takes. No row is taken twice."""
    rows, columns, count = matrices.shape
    chosen, box = np.zeros((columns, count), dtype=np.int64), np.arange(count)
    rest = np.where(abs(matrices) < inf, matrices, 0.0)
    rest /= abs(rest).max(axis=1, keepdims=True) + 1e-300
    taken = np.zeros((rows, count), dtype=bool)
    for k in range(columns):
        chosen[k] = np.where(taken, -1.0, np.fmax(abs(rest[:, k]), 0.0)).argmax(axis=0)
        taken[chosen[k], box] = True
        pivot = rest[chosen[k], k:, box].T
        rest[:, k + 1 :] -= rest[:, k, None] * (pivot[1:] / np.where(pivot[0] == 0, inf, pivot[0]))
    return chosen
