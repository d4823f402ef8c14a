"""Probing: each binary column is fixed both ways, and what propagation then finds is kept (Savelsbergh)."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from bnb.plugins.cutting.lifting import FIRST, KIND, RESULT
from bnb.plugins.cutting.presolve.activities import coefficient, least_activity, sum_down
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.propagation import Network
from bnb.plugins.cutting.rows import Rows
from bnb.plugins.relaxation.program import CURVE
from interval.graph.interrupts import STRIDE, visited
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Bools, Cube, Ints, Matrix

_BATCH = 32  # binaries
_WORK, _WORK_PER_COLUMN = 1e7, 1e5
_MOST_WORK = 1e9
_WORTH_KEEPING = 0.05  # share of a column's width
_NEGLIGIBLE = 1e-5  # likewise
_IMPLICATIONS_PER_COLUMN = 100


class Implications(NamedTuple):
    """Where a binary has its value, the column is within the ends. One of those is well inside the column's bounds."""

    binaries: Ints
    values: Ints
    columns: Ints
    ends: Matrix


def binary_columns(bounds: Matrix, integer: Bools) -> Bools:
    return integer & (bounds[:, 0] == 0) & (bounds[:, 1] == 1)


def probe(program: Program, binaries: Ints) -> Implications | None:
    """Narrows the program's `root`, and tightens its `linear` rows in place. None if no point is feasible.

    The program is of no further use, since its other rows stay as they were.
    """
    root, bounds, size = program.root, program.bounds, program.size
    found: list[Implications] = []
    limit, room = min(_WORK + _WORK_PER_COLUMN * size, _MOST_WORK), _IMPLICATIONS_PER_COLUMN * size
    if not program.propagate():
        return None
    root[:] = bounds
    for start in range(0, len(binaries), _BATCH):
        batch = binaries[start : start + _BATCH]
        batch = batch[root[batch, 0] < root[batch, 1]]
        boxes = np.empty((len(batch), 2, size, 2))
        for k, j in enumerate(batch.tolist()):
            for value in 0, 1:
                program.move(root)
                bounds[j] = value
                boxes[k, value] = bounds if program.propagate() else (inf, -inf)
            visited(STRIDE // 8)
            if program.work > limit:
                batch, boxes = batch[: k + 1], boxes[: k + 1]
                break
        # Every point lies in one of the two boxes of each binary, so in their hull.
        program.move(root)
        np.maximum(root[:, 0], boxes[..., 0].min(axis=1).max(axis=0, initial=-inf), out=bounds[:, 0])
        np.minimum(root[:, 1], boxes[..., 1].max(axis=1).min(axis=0, initial=inf), out=bounds[:, 1])
        if not program.propagate():
            return None
        root[:] = bounds
        is_free = root[batch, 0] < root[batch, 1]
        batch, boxes = batch[is_free], boxes[is_free]
        _tighten(program.linear, program.network, batch, boxes.reshape(-1, size, 2))
        found.append(_implications(batch, boxes, root))
        room -= len(found[-1].columns)
        if program.work > limit or room < 0:
            break
    return Implications(*map(np.concatenate, zip(*found, strict=True)))


def _implications(batch: Ints, boxes: np.ndarray, root: Matrix) -> Implications:
    widths = root[:, 1] - root[:, 0]
    least = np.where(widths < inf, _WORTH_KEEPING * widths + 1e-6, 1e-3)
    has_moved = (boxes[..., 0] > root[:, 0] + least) | (boxes[..., 1] < root[:, 1] - least)
    has_moved[np.arange(len(batch)), :, batch] = False
    places, values, columns = np.nonzero(has_moved)
    return Implications(batch[places], values, columns, boxes[places, values, columns])


@helper
def _tighten_row(rows: Rows, row: int, j: int, value: int, box: Matrix) -> None:
    """If a row with one side has room to spare wherever the binary has this value, its coefficient takes that up."""
    side = int(rows.sides[row, 0] == -inf)
    sign = 2.0 * side - 1.0
    limit = sign * rows.sides[row, side]
    if abs(rows.sides[row, 1 - side]) < inf or not abs(limit) < inf:
        return
    spare = sum_down(limit, least_activity(rows, row, -sign, box))
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        if rows.columns[entry] == j and 1e-3 * abs(rows.values[entry]) + 1e-6 < spare < 1e15:
            # The row gains spare·x, or spare·(1 − x). As x ≥ 0, its coefficient may be rounded down.
            least = sum_down(coefficient(rows, entry, sign)[0], spare if value else -spare)
            rows.values[entry], rows.radii[entry] = sign * least, 0.0
            rows.sides[row, side] = sign * (limit if value else -sum_down(-limit, spare))


@Kernel
def _tighten(rows: Rows, net: Network, batch: Ints, boxes: Cube) -> None:
    for k in range(len(boxes)):
        j = batch[k // 2]
        for row in net.items[net.starts[j] : net.starts[j + 1]]:
            if 0 < row < rows.filled[0] and rows.starts[row + 1] - rows.starts[row] <= 200:
                _tighten_row(rows, row, j, k % 2, boxes[k])


def set_switches(program: Program, found: Implications) -> None:
    """Give a switch to each curve whose argument some value of a binary confines to a negligible range."""
    root, table, own = program.root, program.lifting.nodes.table, program.envelopes
    curves = np.flatnonzero((table[:, KIND] >= CURVE) & ~program.lifting.integer[table[:, FIRST]])
    if not len(curves):
        return
    is_argument, is_result = np.zeros((2, program.size), dtype=bool)
    is_argument[table[curves, FIRST]] = is_result[table[curves, RESULT]] = True
    literals, columns, ends = 2 * found.binaries + found.values, found.columns, found.ends
    widths = root[:, 1] - root[:, 0]
    is_confined = (ends[:, 1] - ends[:, 0] < _NEGLIGIBLE * widths[columns].clip(max=1.0)) & (widths[found.binaries] > 0)
    causes = np.flatnonzero(is_confined & is_argument[columns])
    # Of several causes the last is taken: the one that confines fewest columns, which is likely the nearest.
    causes = causes[np.argsort(-np.bincount(literals[is_confined])[literals[causes]], kind="stable")]
    cause_of = dict(zip(columns[causes].tolist(), causes.tolist(), strict=True))
    results = np.flatnonzero(is_result[columns] & np.isin(literals, literals[causes]))
    result_of = {(literals[k], columns[k]): k for k in results.tolist()}
    for node, argument, result in np.column_stack([curves, table[curves, FIRST], table[curves, RESULT]]).tolist():
        k = cause_of.get(argument)
        if k is not None and (off := result_of.get((literals[k], result))) is not None:
            own.switches[node], own.off[node] = found.binaries[k], (found.values[k], *ends[k], *ends[off])
