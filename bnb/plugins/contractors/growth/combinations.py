"""Bounds on variables from linear combinations of them that are bounded, such as equations and residuals."""

from __future__ import annotations

from contextlib import suppress
from math import inf

import numpy as np

from bnb.plugins.contractors.growth.far import VAST
from bnb.plugins.contractors.growth.squares import outermost_sums
from bnb.plugins.contractors.propagation import propagated_slots
from bnb.problem.model import Model, functions, values_tape
from interval import IntervalArray
from interval.graph.interrupts import paced
from interval.graph.sums import read_sum
from interval.linalg.systems import solve
from interval.numbers.shapes import Bools, Floats, Matrix

_MOST_ENTRIES = 2**19  # of the dense matrix


class Combinations:
    """Each outermost sum as Σ coefficient · term + constant = sum. An entry has a row, a slot and two ends."""

    def __init__(self, model: Model) -> None:
        self._model, self._tape, graph = model, model.derived(values_tape), model.graph.copy()
        slots, sums = self._tape.slots, outermost_sums(graph, functions(model))
        entries, constants = [], []
        for row, node in paced(enumerate(sums)):
            found = read_sum(graph, node)
            constants.append(graph.constants[found.constant])
            entries += [(row, slots[term], *graph.constants[factor]) for term, factor in found.terms.items()]
        table = np.array(entries, dtype=float).reshape(-1, 4).T
        self._sums = np.array([slots[node] for node in sums], dtype=np.int64)
        self._rows, self._slots, self._factors = table[0].astype(np.int64), table[1].astype(np.int64), table[2:]
        self._constants = np.array(constants).reshape(-1, 2).T

    def bounds(self, lo: Floats, hi: Floats, cutoff: float) -> tuple[Floats, Floats]:
        """The box after propagation and a linear solve, with its ends reversed if nothing in it is of interest."""
        model, everything = self._model, np.arange(len(self._tape))
        ranges = propagated_slots(model, self._tape, everything, lo[:, None].copy(), hi[:, None].copy(), cutoff)[..., 0]
        if (ranges[0] <= ranges[1]).all():
            with suppress(np.linalg.LinAlgError):
                self._solve(ranges)
        return ranges[0, : model.size], ranges[1, : model.size]

    def _solve(self, ranges: Matrix) -> None:
        """The unknowns are the unbounded terms. Any matrix C turns Az = b into (CA)z = Cb, which is solved safely."""
        is_far = np.abs(ranges).max(axis=0) > VAST
        is_used = ~is_far[self._sums][self._rows]
        is_unknown = is_used & is_far[self._slots]
        rows, slots = np.unique(self._rows[is_unknown]), np.unique(self._slots[is_unknown])
        is_used &= np.isin(self._rows, rows)
        known = np.unique(self._slots[is_used & ~is_unknown])
        if not 1 < len(rows) <= _MOST_ENTRIES / (len(slots) + len(known) or 1) or slots[0] >= self._model.size:
            return
        places = np.zeros(len(is_far), dtype=np.int64)
        places[np.concatenate([slots, known])] = np.arange(len(slots) + len(known))
        dense = np.zeros((2, len(rows), len(slots) + len(known)))
        dense[:, rows.searchsorted(self._rows[is_used]), places[self._slots[is_used]]] = self._factors[:, is_used]
        if not np.abs(dense).max() < 1e150:
            return
        kept, solved, inverse = _determined(
            dense[1, :, : len(slots)], np.abs(dense[:, :, : len(slots)]).max(axis=0) > 0
        )
        if not solved.any():
            return
        rows, slots, matrix = rows[kept], slots[solved], IntervalArray._from_ends(*dense[:, kept])
        sides = _intervals(ranges[:, self._sums[rows]]) - _intervals(self._constants[:, rows])
        if len(rows) != len(slots) or len(known):
            mixing = _intervals(np.array([inverse, inverse]))
            matrix, sides = mixing @ matrix, mixing @ sides
        if len(known):
            sides = sides - matrix[:, len(solved) :] @ _intervals(ranges[:, known])
        if max(sides.mag.max(), matrix.mag.max()) < inf:
            found = solve(matrix[:, : len(solved)][:, solved], sides)
            ranges[:, slots] = np.fmax(ranges[0, slots], found.lo), np.fmin(ranges[1, slots], found.hi)


def _intervals(ends: Matrix) -> IntervalArray:
    return IntervalArray._from_ends(ends[0].copy(), ends[1].copy())


def _determined(matrix: Matrix, occurs: Bools) -> tuple[Bools, Bools, Matrix]:
    """Rows, the columns that they seem to determine, and a left inverse. No other column occurs in those rows."""
    rows, columns = np.ones(len(matrix), dtype=bool), np.ones(matrix.shape[1], dtype=bool)
    while rows.any() and columns.any():
        part = matrix[rows][:, columns]
        across = 1 / np.maximum(np.abs(part).max(axis=1, keepdims=True), 1e-150)
        down = 1 / np.maximum(np.abs(part * across).max(axis=0, keepdims=True), 1e-150)
        inverse = down.T * np.linalg.pinv(part * across * down, 1e-14) * across.T
        # The diagonal of a projection: a free direction takes 1 from its sum, which n columns may share equally.
        is_determined = np.abs((inverse * part.T).sum(axis=1) - 1) < min(1e-2, 0.5 / len(inverse))
        if is_determined.all():
            return rows, columns, inverse
        columns[columns] = is_determined
        rows &= ~occurs[:, ~columns].any(axis=1)
    return rows, np.zeros_like(columns), matrix
