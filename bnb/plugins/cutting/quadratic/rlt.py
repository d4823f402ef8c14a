"""A linear row times a column's distance from a bound is not negative (the RLT of Sherali and Adams).

A product in that which has no column gives way to one of McCormick's planes, on the side that only raises the sum.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.quadratic.products import (
    Draft,
    Products,
    add,
    add_plane,
    empty_rows,
    finish,
    new_draft,
    products_of,
)
from bnb.plugins.cutting.rows import Rows, activity, selected
from bnb.search.credits import CALL
from interval.kernels.compiler.bridge import plus, times
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Bools, Floats, IntMatrix, Ints, Matrix

_LONGEST = 200  # entries of a row
_LEAST_VIOLATION = 1e-3  # of the sizes of the products in a cut
_MOST_WORK = 2e8
_MISSING, _ZERO = -1, -2  # in place of a product's column


class Incidence(NamedTuple):
    """Column j is in the rows `members[starts[j]:starts[j + 1]]`. A packing row lets only one of its binaries be 1."""

    starts: Ints
    members: Ints
    is_packing: Bools
    is_binary: Bools


class RowProducts:
    def __init__(self, program: Program, edges: IntMatrix, rows: Rows) -> None:
        self._program, self._products = program, products_of(edges, program.size)
        self._draft, self._calls = new_draft(program.size), 0
        self._multipliers = np.flatnonzero(np.diff(self._products.starts))
        owners = np.repeat(np.arange(rows.filled[0]), np.diff(rows.starts))
        is_binary = program.lifting.integer & (program.root[:, 0] >= 0) & (program.root[:, 1] <= 1)
        is_packing = np.zeros(len(rows.sides), dtype=bool)
        for sign, side in (1, 1), (-1, 0):
            is_unit = is_binary[rows.columns] & (rows.values == sign) & (rows.radii == 0)
            is_packing |= (np.bincount(owners, ~is_unit) == 0) & (sign * rows.sides[:, side] < 2)
        order = np.argsort(rows.columns, kind="stable")
        starts = np.searchsorted(rows.columns[order], np.arange(program.size + 1))
        self._rows, self._incidence = rows, Incidence(starts, owners[order], is_packing, is_binary)

    def __call__(self) -> Rows | None:
        program, room = self._program, 100 + 2 * self._program.size
        cuts, scores = empty_rows(room, 2 * _LONGEST + 20 * room), np.zeros(room + 1)
        self._calls += 1
        order = np.roll(self._multipliers, 37 * self._calls)
        work = multiply_rows(
            self._rows, self._incidence, self._products, order, program.root, program.point, self._draft, cuts, scores
        )
        program.spend(6 * CALL + 100 * room + work)
        count = cuts.filled[0]
        return selected(cuts, np.argsort(-scores[:count], kind="stable")[: 10 + room // 8]) if count else None


def rows_with_factors(program: Program, edges: IntMatrix) -> Rows | None:
    """The linear rows that are worth multiplying: some column in each is a factor of a product."""
    linear, count = program.linear, program.linear.filled[0]
    is_factor = np.zeros(program.size, dtype=bool)
    is_factor[edges[:, :2]] = True
    factors = np.diff(np.append(0, np.cumsum(is_factor[linear.columns]))[linear.starts[: count + 1]])
    lengths = np.diff(linear.starts[: count + 1])
    which = np.flatnonzero((factors > 0) & (lengths > 1) & (lengths <= _LONGEST))
    return selected(linear, which[which > 0]) if which.any() else None


@helper
def _plane(root: Matrix, point: Floats, x: int, y: int, sign: float) -> tuple[float, float, float]:
    """The corner whose plane is least above sign·xy at the point, and by how much: ∞ if there is none."""
    best, a, b = inf, 0.0, 0.0
    for side in range(2):
        p, q = root[x, side], root[y, side if sign < 0 else 1 - side]
        excess = abs((point[x] - p) * (point[y] - q))
        if excess < best:
            best, a, b = excess, p, q
    return a, b, best


@helper
def _violation(
    rows: Rows, row: int, k: int, columns: Ints, root: Matrix, point: Floats, sign: float
) -> tuple[float, float]:
    """By how much the relaxation makes sign · row · column k less than it is at the point, and the size of that sum."""
    total, size = 0.0, 1e-300
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        j, weight = rows.columns[entry], sign * rows.values[entry]
        exact = point[j] * point[k]
        if columns[j] != _MISSING:
            value = point[columns[j]] if columns[j] >= 0 else 0.0
            total, size = total + weight * (exact - value), size + abs(weight) * (abs(exact) + abs(value))
        elif abs(weight) > rows.radii[entry]:
            total -= abs(weight) * _plane(root, point, j, k, weight)[2]
        else:
            total = -inf
    return total, size


@helper
def _write(
    rows: Rows, row: int, side: int, k: int, end: int, columns: Ints, root: Matrix, point: Floats, draft: Draft
) -> None:
    """±(row − its side)·(column k − its bound), where each bracket has a known sign."""
    sign, level, bound = 1.0 if side == end else -1.0, rows.sides[row, side], root[k, end]
    add(draft, k, (-sign * level, -sign * level))
    add(draft, -1, times((sign * level, sign * level), (bound, bound)))
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        j, value, radius = rows.columns[entry], sign * rows.values[entry], rows.radii[entry]
        weight = plus((value, value), (-radius, radius))
        add(draft, j, times(weight, (-bound, -bound)))
        if columns[j] >= 0:
            add(draft, columns[j], weight)
        elif columns[j] == _MISSING:
            a, b, _ = _plane(root, point, j, k, value)
            add_plane(draft, weight, j, a, k, b)


@Kernel
def multiply_rows(
    rows: Rows,
    incidence: Incidence,
    products: Products,
    multipliers: Ints,
    root: Matrix,
    point: Floats,
    draft: Draft,
    cuts: Rows,
    scores: Floats,
) -> float:
    """Write the violated cuts, with their relative violations. Returns the work done."""
    work = 0.0
    columns, seen = np.empty(len(point), dtype=np.int64), np.zeros(len(rows.sides), dtype=np.int64)
    for j in range(len(point)):
        columns[j] = _MISSING  # of its product with the multiplier
    for k in multipliers:
        if not root[k, 0] + 1e-7 < point[k] < root[k, 1] - 1e-7 or work > _MOST_WORK:
            continue
        for is_marking in range(1, -1, -1):
            for row in incidence.members[incidence.starts[k] : incidence.starts[k + 1]]:
                if incidence.is_packing[row]:
                    for j in rows.columns[rows.starts[row] : rows.starts[row + 1]]:
                        columns[j] = _ZERO if is_marking else _MISSING
            for arc in range(products.starts[k], products.starts[k + 1]):
                columns[products.arcs[arc, 1]] = products.arcs[arc, 2] if is_marking else _MISSING
            if incidence.is_binary[k]:  # any column of a packing row is one
                columns[k] = k if is_marking else _MISSING
            for arc in range(products.starts[k], products.starts[k + 1] if is_marking else 0):
                j = products.arcs[arc, 1]
                for row in incidence.members[incidence.starts[j] : incidence.starts[j + 1]]:
                    if seen[row] != k + 1:
                        seen[row], work = k + 1, work + 100 + 60 * (rows.starts[row + 1] - rows.starts[row])
                        _try_row(rows, row, k, columns, root, point, draft, cuts, scores)
    return work + 200 * cuts.starts[cuts.filled[0]]


@helper
def _try_row(
    rows: Rows, row: int, k: int, columns: Ints, root: Matrix, point: Floats, draft: Draft, cuts: Rows, scores: Floats
) -> None:
    value = activity(rows, row, point)
    for is_mixed in range(2):
        gain, size = _violation(rows, row, k, columns, root, point, 1.0 - 2.0 * is_mixed)
        for side in range(2):
            end = side ^ is_mixed
            violation = gain - abs((value - rows.sides[row, side]) * (point[k] - root[k, end]))
            if violation > _LEAST_VIOLATION * size + 1e-7:
                scores[cuts.filled[0]] = violation / size
                _write(rows, row, side, k, end, columns, root, point, draft)
                finish(draft, cuts)
