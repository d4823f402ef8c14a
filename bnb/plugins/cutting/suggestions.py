"""Whole points of the relaxation, from HiGHS's mixed-integer solver. They are only starts for a local solve."""

from __future__ import annotations

from math import inf
from typing import Any

import numpy as np

from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.rows import selected
from bnb.search.credits import CALL
from bnb.system.highs import new_solver, on_own_thread
from interval.loading import heavy
from interval.numbers.shapes import Floats, Ints

_MOST_POINTS = 3


def whole_points(program: Program, decisions: Ints, attempt: int) -> list[Floats]:
    """The best first. Each attempt has another seed, and later ones may take more nodes."""
    options = {"mip_max_nodes": 20 * (1 + attempt), "mip_rel_gap": 1e-2, "random_seed": attempt}
    program.spend(500 * CALL)
    try:
        highs = new_solver(
            mip_improving_solution_save=True,
            mip_pscost_minreliable=0,
            mip_max_improving_sols=4,
            mip_allow_restart=False,
            **options,
        )
        entries = pass_rows(highs, program, _rows_in_use(program), decisions)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(program.must_stop()))
        on_own_thread(highs.run)
        program.spend((2e4 + 10 * entries) * (500 + max(0, highs.getInfo().simplex_iteration_count)))
        points = [np.array(found.col_value, dtype=float) for found in highs.getSavedMipSolutions()]
    except Exception:  # its C++ exceptions arrive as many different types, and only a suggestion is lost
        return []
    return [x for x in points[::-1] if x.shape == (program.size,) and np.isfinite(x).all()][:_MOST_POINTS]


def _rows_in_use(program: Program) -> Ints:
    """The objective's row, the linear rows, the envelopes, and the cuts that are active."""
    size, count = program.size, int(program.rows.count[0])
    is_wanted = np.abs(program.rows.sides[:count]).min(axis=1) < inf
    is_wanted[program.first_cut :] &= np.isin(np.arange(program.first_cut, count), program.lp.active)
    is_wanted[:size], is_wanted[size] = False, True
    return np.flatnonzero(is_wanted)


def pass_rows(highs: Any, program: Program, which: Ints, decisions: Ints) -> int:
    """The first is the objective's. Returns how many entries they have."""
    size, rows = program.size, selected(program.rows, which)
    matrix = heavy("scipy.sparse").csr_array((rows.values, rows.columns, rows.starts), shape=(len(rows.sides), size))
    matrix.sum_duplicates()
    costs, integrality = matrix[[0]].toarray()[0], np.zeros(size, dtype=np.int32)
    integrality[decisions] = 1
    lo, hi = np.where(np.abs(program.bounds) < 1e12, program.bounds, [-inf, inf]).T.copy()
    by_rows, minimize = 2, 1
    highs.passModel(
        *(size, len(rows.sides), matrix.nnz, by_rows, minimize, 0.0, costs, lo, hi, *rows.sides.T.copy()),
        *(
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            np.clip(matrix.data, -1e14, 1e14),
            integrality,
        ),
    )
    return int(matrix.nnz)
