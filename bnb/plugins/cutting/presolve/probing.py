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
            if 0 < row < rows.count[0] and rows.starts[row + 1] - rows.starts[row] <= 200:
                _tighten_row(rows, row, j, k % 2, boxes[k])


def set_switches(program: Program, found: Implications) -> None:
    """Give a switch to each curve whose argument some value of a binary confines to a negligible range."""
    root, table, own = program.root, program.lifting.nodes.table, program.envelopes
    widths = np.minimum(root[:, 1] - root[:, 0], 1.0)[found.columns]
    is_confined = found.ends[:, 1] - found.ends[:, 0] < 1e-5 * widths
    is_confined &= root[found.binaries, 0] < root[found.binaries, 1]
    curves = np.flatnonzero(table[:, KIND] >= CURVE)
    if not (len(curves) and is_confined.any()):
        return
    binaries, values, columns, ends = (part.tolist() for part in found)
    results = {
        (binaries[k], values[k], columns[k]): ends[k]
        for k in np.flatnonzero(np.isin(found.columns, table[curves, RESULT])).tolist()
    }
    # A value that confines few columns is the nearest cause, and its binary the one that is least often on.
    literals = 2 * found.binaries + found.values
    order = np.flatnonzero(is_confined)
    order = order[np.argsort(-np.bincount(literals[order])[literals[order]], kind="stable")]
    causes = {columns[k]: k for k in order.tolist()}
    for node, argument, result in np.column_stack([curves, table[curves, FIRST], table[curves, RESULT]]).tolist():
        k = causes.get(argument)
        if k is not None and not program.lifting.integer[argument]:
            off = results.get((binaries[k], values[k], result))
            if off is not None:
                own.switches[node], own.off[node] = binaries[k], (values[k], *ends[k], *off)
