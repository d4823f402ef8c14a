"""Narrows columns to their least and greatest values over the relaxation."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.cutting.primal import narrow_columns
from bnb.plugins.cutting.program import Program
from bnb.search.credits import CALL
from interval.numbers.shapes import Ints, Matrix

_WORTHWHILE = 0.03  # of a column's width
_WORK_PER_CALL = 1e8  # between two looks at the time limit


def tighten(program: Program, columns: Ints, most_work: float) -> float:
    """From a solved program, which must then be examined again. Returns by how many halvings the columns shrink."""
    before, basis, end = program.bounds.copy(), program.basis(), program.work + most_work
    bounds, own, whole = before.copy(), before[columns], program.lifting.integer[columns]
    widths = own[:, 1] - own[:, 0]
    margins = np.where(widths < inf, np.maximum(_WORTHWHILE * widths, 0.99 * whole), 0.0)
    enough, turn, far = own * [1.0, -1.0] + margins[:, None], 0, None
    parts = program.lp, program.factors, program.rows, columns, enough, bounds, program.reduced
    while turn < 2 * len(columns) and program.work < end and not program.must_stop():
        turn, has_leaked = narrow_columns(*parts, turn, min(end - program.work, _WORK_PER_CALL))
        program.spend(4 * CALL)
        if has_leaked:
            far = far or _FarSides(before)
            far.note(program, int(columns[(turn - 1) % len(columns)]), (turn - 1) // len(columns))
    if far:
        far.close(bounds)
    program.move(before, basis)
    own = bounds[columns]
    program.bounds[columns] = own = np.where(whole[:, None], np.ceil(own * [1.0, -1.0]) * [1.0, -1.0], own)
    return float(-np.log2(np.fmax(np.fmin((own[:, 1] - own[:, 0] + 1e-9) / (widths + 1e-9), 1.0), 1 / 16)).sum())


class _FarSides:
    """Infinite sides whose bounds each need the others', but only through rounding errors.

    Give each side an anchor, and let e be how far a point lies beyond it. Multipliers prove e ≤ reach + Σ leak·e′.
    Take widths with reach ≤ width/2 and Σ leak·width′ ≤ width/4, and let t be the greatest e/width. Then t ≤ ½ + t/4,
    so no e exceeds its width. Those margins also cover the rounding of these few operations.
    """

    def __init__(self, bounds: Matrix) -> None:
        self._anchors = np.where(np.isinf(bounds), np.nan_to_num(bounds[:, ::-1], posinf=0.0, neginf=0.0), bounds)
        self._widths = np.zeros_like(bounds)
        self._leaks: dict[tuple[int, int], tuple[Ints, Matrix]] = {}

    def note(self, program: Program, column: int, side: int) -> None:
        lp, sense, anchor = program.lp, 1.0 - 2.0 * side, self._anchors[column, side]
        lp.duals[np.abs(lp.duals) * lp.norms[lp.active] < 1e-6 * lp.units[column]] = (
            0.0  # they would bring in more sides
        )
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
        for side in open_sides:
            bounds[side] = self._anchors[side] + (2 * side[1] - 1) * widths[side]
