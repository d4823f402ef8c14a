"""HiGHS on the relaxation, for a basis of a large program and for whole points. Both are only suggestions."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from bnb.plugins.cutting.rows import Rows, selected
from bnb.plugins.cutting.simplex import Simplex
from bnb.search.credits import CALL
from bnb.system.highs import HASTE, LONGEST_SEARCH, NO_SUBPROGRAMS, load, new_solver, on_own_thread
from interval.loading import heavy
from interval.numbers.shapes import Bools, Floats, Ints

_MOST_POINTS = 3


def improve_basis(rows: Rows, lp: Simplex, must_stop: Callable[[], bool]) -> float:
    """Go on from the active rows, and put those of its last vertex in their place. Returns the work done."""
    size, statuses = len(lp.point), heavy("highspy").HighsBasisStatus
    try:
        highs = new_solver(presolve="off", solver="simplex", simplex_iteration_limit=20 * size)
        which = np.append(np.arange(size), pass_vertex(highs, rows, lp))
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(must_stop()))
        on_own_thread(highs.run)
        basis = highs.getBasis()
        found = np.array([int(status) for status in (*basis.col_status, *basis.row_status)])
        active = which[found != int(statuses.kBasic)]
        if len(active) == size:
            lp.active[:], lp.is_upper[which] = active, found == int(statuses.kUpper)
        return 20_000 * len(which) + (50_000 + 10 * size) * max(0, highs.getInfo().simplex_iteration_count)
    except Exception:  # its C++ exceptions arrive as many different types
        return 500 * CALL


def pass_vertex(highs: Any, rows: Rows, lp: Simplex) -> Ints:
    """The program and its basis. Returns the rows that were passed."""
    size, api = len(lp.point), heavy("highspy")
    which = np.union1d(_with_a_side(rows), lp.active)
    which = np.append(size, which[which > size])
    _pass_rows(highs, rows, which, np.zeros(size, dtype=bool))
    highs.changeRowBounds(0, -inf, inf)
    highs.setOptionValue("objective_bound", rows.sides[size, 1].item())
    statuses, basis = api.HighsBasisStatus, api.HighsBasis()
    held = {row: statuses.kUpper if lp.is_upper[row] else statuses.kLower for row in lp.active.tolist()}
    basis.col_status = [held.get(j, statuses.kBasic) for j in range(size)]
    basis.row_status = [held.get(row, statuses.kBasic) for row in which.tolist()]
    highs.setBasis(basis)
    return which


def whole_points(
    rows: Rows,
    lp: Simplex,
    first_cut: int,
    decisions: Ints,
    attempt: int,
    must_stop: Callable[[], bool],
    seconds: float,
) -> tuple[list[Floats], float]:
    """The best first, and the work done. Each attempt has another seed, and later ones may take more nodes.

    Every other one may solve smaller programs of its own, which takes several times as long.
    """
    size, which = len(lp.point), _with_a_side(rows)
    which = np.append(size, which[(which > size) & ((which < first_cut) | np.isin(which, lp.active))])
    limits = {"mip_max_nodes": 20 * (1 + attempt), "mip_rel_gap": 1e-2, "mip_max_improving_sols": 4}
    limits["time_limit"] = min(LONGEST_SEARCH, max(0.5 * seconds, 1e-3))
    haste = HASTE if attempt % 2 else HASTE | NO_SUBPROGRAMS
    try:
        highs = new_solver(mip_improving_solution_save=True, random_seed=attempt, **limits, **haste)
        entries = _pass_rows(highs, rows, which, np.isin(np.arange(size), decisions))
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(must_stop()))
        on_own_thread(highs.run)
        work = (6e4 + 40 * entries) * (500 + max(0, highs.getInfo().simplex_iteration_count))
        points = [np.array(found.col_value, dtype=float) for found in highs.getSavedMipSolutions()]
    except Exception:
        return [], 500 * CALL
    return [x for x in points[::-1] if x.shape == (size,) and np.isfinite(x).all()][:_MOST_POINTS], work


def _with_a_side(rows: Rows) -> Ints:
    return np.flatnonzero(np.abs(rows.sides[: rows.filled[0]]).min(axis=1) < inf)


def _pass_rows(highs: Any, rows: Rows, which: Ints, integer: Bools) -> int:
    """The first is the objective's. Returns how many entries they have."""
    size, own = len(integer), selected(rows, which)
    matrix = heavy("scipy.sparse").csr_array((own.values, own.columns, own.starts), shape=(len(which), size))
    matrix.sum_duplicates()
    np.clip(matrix.data, -1e14, 1e14, out=matrix.data)  # it refuses larger ones
    bounds = np.where(np.abs(rows.sides[:size]) < 1e12, rows.sides[:size], [-inf, inf]).T.copy()
    by_rows = matrix.indptr, matrix.indices, matrix.data
    load(highs, matrix[[0]].toarray()[0], bounds, own.sides.T.copy(), by_rows, integer)
    return int(matrix.nnz)
