"""The graph whose edges are the products that have columns, and rows that are summed from products in intervals."""

from __future__ import annotations

from math import inf
from typing import Any, NamedTuple

import numpy as np

from bnb.plugins.cutting.lifting import FIRST, KIND, RESULT, SECOND, Lifting
from bnb.plugins.cutting.rows import Rows
from bnb.plugins.relaxation.program import PRODUCT, QUOTIENT
from interval.kernels.compiler.bridge import minus, plus, times
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Bools, IntMatrix, Ints, Matrix

_LARGEST = 1e15  # a cut with a larger number would only trouble the simplex method


class Products(NamedTuple):
    """Each row of `arcs` is two columns and that of their product. Those of column j stand from `starts[j]` on."""

    starts: Ints
    arcs: IntMatrix


def triples(lifted: Lifting) -> IntMatrix:
    """Two different columns and their product. A dividend is the product of its quotient and its divisor."""
    table = lifted.nodes.table
    products, quotients = table[table[:, KIND] == PRODUCT], table[table[:, KIND] == QUOTIENT]
    return np.vstack([products[:, [FIRST, SECOND, RESULT]], quotients[:, [RESULT, SECOND, FIRST]]])


def squares(lifted: Lifting) -> IntMatrix:
    """Each column that has a square, twice, and that square."""
    return lifted.nodes.table[lifted.is_square][:, [FIRST, FIRST, RESULT]]


def products_of(edges: IntMatrix, size: int) -> Products:
    arcs = np.vstack([edges, edges[edges[:, 0] != edges[:, 1]][:, [1, 0, 2]]])
    arcs = np.ascontiguousarray(arcs[np.argsort(arcs[:, 0], kind="stable")])
    return Products(np.searchsorted(arcs[:, 0], np.arange(size + 1)), arcs)


class Draft(NamedTuple):
    """A sum that is known not to be negative. `ends` encloses each column's coefficient, and last the constant."""

    ends: Matrix
    is_listed: Bools
    listed: Ints  # the columns in it, and last their number


def new_draft(size: int) -> Draft:
    return Draft(np.zeros((size + 1, 2)), np.zeros(size + 1, dtype=bool), np.zeros(size + 1, dtype=np.int64))


def empty_rows(count: int, entries: int) -> Rows:
    first, starts, columns = (np.zeros(length, dtype=np.int64) for length in (1, count + 1, entries))
    return Rows(first, starts, columns, np.zeros(entries), np.zeros(entries), np.zeros((count, 2)))


@helper
def add(draft: Draft, j: int, coefficient: Any) -> None:
    """Column −1 is the constant 1."""
    last = len(draft.listed) - 1
    if j < 0:
        j = last
    elif not draft.is_listed[j]:
        draft.is_listed[j], draft.listed[draft.listed[last]] = True, j
        draft.listed[last] += 1
    draft.ends[j, 0], draft.ends[j, 1] = plus((draft.ends[j, 0], draft.ends[j, 1]), coefficient)


@helper
def add_plane(draft: Draft, weight: Any, x: int, a: float, y: int, b: float) -> None:
    """Weight times xy − (x − a)(y − b), which is bx + ay − ab."""
    add(draft, x, times(weight, (b, b)))
    add(draft, y, times(weight, (a, a)))
    add(draft, -1, times(times(weight, (a, a)), (-b, -b)))


@helper
def finish(draft: Draft, cuts: Rows) -> None:
    """Move the sum to the cuts, if there is room and its numbers are in range. The draft is then empty."""
    last, row = len(draft.listed) - 1, cuts.filled[0]
    end, size = cuts.starts[row], abs(draft.ends[last, 1])
    fits = row < len(cuts.sides) and end + draft.listed[last] <= len(cuts.values)
    for j in draft.listed[: draft.listed[last]]:
        lo, hi = draft.ends[j, 0], draft.ends[j, 1]
        if fits and not (lo == 0.0 and hi == 0.0):
            value = 0.0 if lo <= 0.0 <= hi else lo
            below, above = minus((lo, hi), (value, value))
            cuts.columns[end], cuts.values[end], cuts.radii[end] = j, value, max(-below, above)
            end, size = end + 1, size + abs(lo) + abs(hi)
        draft.ends[j, 0], draft.ends[j, 1], draft.is_listed[j] = 0.0, 0.0, False
    if fits and size < _LARGEST:
        cuts.sides[row, 0], cuts.sides[row, 1], cuts.starts[row + 1] = -draft.ends[last, 1], inf, end
        cuts.filled[0] += 1
    draft.ends[last, 0], draft.ends[last, 1], draft.listed[last] = 0.0, 0.0, 0
