"""The rows that tie each node's column to its arguments. They have fixed places, and follow the bounds.

A product has McCormick's four. A curve has three lines on each side, and some tangents that are placed where needed.
"""

from __future__ import annotations

from math import inf, nan
from typing import Any, NamedTuple

import numpy as np

from bnb.plugins.cutting.lifting import (
    KIND,
    Nodes,
)
from bnb.plugins.cutting.rows import LARGEST, Rows
from bnb.plugins.relaxation.program import CURVE, OTHER
from interval.kernels.compiler.bridge import minus
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Bools, Floats, Ints, Matrix

LINES, _TANGENTS, _WIDTH = 3, 6, 3
AT, SIGN, FROM, TO = range(4)  # of a tangent


class Envelopes(NamedTuple):
    """Node k has the rows from `starts[k]`.

    Its switch, unless −1, is a binary column. Where that is `off[k, 0]`, the rest of `off[k]` has the ends of the
    node's argument and of its result.
    """

    starts: Ints
    owners: Ints  # the node of each of those rows
    seen: Matrix  # the bounds that a node's rows were made for
    tangents: Matrix  # by row: where it touches, on which side, and the range on which it is known to hold
    root: Matrix  # bounds that no later ones exceed
    integer: Bools
    switches: Ints
    off: Matrix
    work: Matrix
    errors: Floats  # of each node at the last point: its value less its column
    is_convex: Bools  # whether tangents can remove that error
    has_erred: Bools  # whether it has ever had an error that they cannot


def new_envelopes(
    nodes: Nodes, first: int, room: int, root: Matrix, integer: Bools, work: Matrix
) -> tuple[Envelopes, Rows]:
    """And their rows, which say nothing yet. Those are to stand from `first` on, with `room` more after them."""
    kinds, count = nodes.table[:, KIND], len(nodes.table)
    starts = first + np.cumsum([0, *np.where(kinds >= CURVE, 2 * LINES + _TANGENTS, 4 * (kinds != OTHER))])
    total = starts[-1] - first
    rows = Rows(
        np.array([total]),
        _WIDTH * np.arange(total + 1),
        np.zeros(_WIDTH * total, dtype=np.int64),
        np.zeros(_WIDTH * total),
        np.zeros(_WIDTH * total),
        np.tile([-inf, inf], (total, 1)),
    )
    envelopes = Envelopes(
        starts=starts,
        owners=np.repeat(np.arange(count), np.diff(starts)),
        seen=np.full((count, 4), nan),
        tangents=np.zeros((starts[-1] + room, 4)),
        root=root,
        integer=integer,
        switches=np.full(count, -1),
        off=np.zeros((count, 5)),
        work=work,
        errors=np.zeros(count),
        is_convex=np.zeros(count, dtype=bool),
        has_erred=np.zeros(count, dtype=bool),
    )
    return envelopes, rows


@helper
def set_row(rows: Rows, row: int, columns: Any, coefficients: Any, least: float) -> None:
    """Σ coefficient · column ≥ least, for coefficients between their ends; or nothing, if a number is too large."""
    size = abs(least) * 1e-100
    for k in range(_WIDTH):
        (lo, hi), entry = coefficients[k], rows.starts[row] + k
        rows.columns[entry], rows.values[entry], rows.radii[entry] = columns[k], lo, minus((hi, hi), (lo, lo))[1]
        size += abs(lo) + abs(hi)
    rows.sides[row, 0] = least
    if not size < LARGEST:
        clear_row(rows, row)


@helper
def clear_row(rows: Rows, row: int) -> None:
    rows.sides[row, 0] = -inf
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        rows.values[entry] = rows.radii[entry] = 0.0
