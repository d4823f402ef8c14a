"""Narrows columns to their least and greatest values over the relaxation."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.cutting.primal import list_rows, primal_simplex
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.simplex import SOLVED, UNFINISHED
from interval.numbers.shapes import Ints, Matrix

_WORTHWHILE = 0.03  # of a column's width


def tighten(program: Program, columns: Ints, most_work: float) -> float:
    """From a solved program. Returns by how many halvings the columns have shrunk; the program must be examined again."""
    lp, before, basis, end = program.lp, program.bounds.copy(), program.basis(), program.work + most_work
    bounds, watching = before.copy(), list_rows(lp, program.rows)
    widths = before[columns, 1] - before[columns, 0]
    margins = np.where(widths < inf, np.maximum(_WORTHWHILE * widths, 0.99 * program.lifting.integer[columns]), 0.0)
    least, most, far = program.point[columns], program.point[columns], _FarSides(before)
    for side, sense in enumerate((1.0, -1.0)):
        enough = sense * before[columns, side] + margins
        for k in np.flatnonzero(sense * (most if side else least) > enough).tolist():
            if program.work > end or program.must_stop():
                break
            if sense * (most if side else least)[k] <= enough[k]:  # a vertex on the way has shown that it cannot move
                continue
            j = int(columns[k])
            status = primal_simplex(lp, program.factors, program.rows, watching, j, sense, enough[k], 20 + program.size)
            np.minimum(least, values := program.point[columns], out=least)
            np.maximum(most, values, out=most)
            if status in (SOLVED, UNFINISHED):
                if (bound := program.safe_bound(j, sense, bounds)) > sense * bounds[j, side]:
                    bounds[j, side] = sense * bound
                elif bound == -inf and np.isinf(bounds[j, side]):
                    far.note(program, j, side)
    far.close(bounds)
    whole = program.lifting.integer
    bounds[whole] = np.column_stack([np.ceil(bounds[whole, 0]), np.floor(bounds[whole, 1])])
    program.move(before, basis)
    program.bounds[:] = bounds
    shares = (bounds[columns, 1] - bounds[columns, 0] + 1e-9) / (widths + 1e-9)
    return float(-np.log2(np.clip(np.nan_to_num(shares, nan=1.0), 1 / 16, 1.0)).sum())


class _FarSides:
    """Infinite sides whose bounds each need the others', but only through rounding errors.

    Give each side an anchor, and let e be how far a point lies beyond it. Some multipliers prove e ≤ reach + Σ leak·e′.
    Take widths with reach ≤ width/2 and Σ leak·width′ ≤ width/4, and let t be the greatest e/width. Then t ≤ ½ + t/4, so
    no e exceeds its width. Those margins also cover the rounding of these few operations.
    """

    def __init__(self, bounds: Matrix) -> None:
        self._anchors = np.where(np.isinf(bounds), np.nan_to_num(bounds[:, ::-1], posinf=0.0, neginf=0.0), bounds)
        self._widths = np.zeros_like(bounds)
        self._leaks: dict[tuple[int, int], tuple[Ints, Matrix]] = {}

    def note(self, program: Program, column: int, side: int) -> None:
        sense, anchor = 1.0 - 2.0 * side, self._anchors[column, side]
        reach = max(sense * anchor - program.safe_bound(column, sense, self._anchors), 0.0)
        leaks = program.leaks().ravel()
        if reach < 1e50 and not np.isnan(program.reduced).any():
            self._widths[column, side] = 2 * reach + 1 + abs(anchor)
            self._leaks[column, side] = np.flatnonzero(leaks), leaks[leaks > 0]

    def close(self, bounds: Matrix) -> None:
        """A side that has a finite bound by now has that for a width, since t need only be bounded if it exceeds 1."""
        is_known = np.isfinite(bounds)
        known = np.where(is_known, 2 * np.abs(bounds - self._anchors), inf)
        widths = np.where(is_known | (self._widths == 0), known, self._widths)
        open_sides = [side for side in self._leaks if not is_known[side]]
        while failed := [
            side
            for side in open_sides
            if not self._leaks[side][1] @ widths.ravel()[self._leaks[side][0]] <= widths[side] / 4
        ]:
            for side in failed:
                widths[side] = inf
                open_sides.remove(side)
        for column, side in open_sides:
            bounds[column, side] = self._anchors[column, side] + (2 * side - 1) * widths[column, side]
