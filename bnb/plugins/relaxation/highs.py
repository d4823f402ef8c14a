"""Large relaxations go to HiGHS. Its answers are suggestions: the kernels make the bounds safe."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from bnb.plugins.relaxation.program import Program
from bnb.system.highs import new_solver, on_own_thread
from interval.loading import heavy
from interval.numbers.shapes import Floats

_ITERATIONS_PER_COLUMN = 20


@dataclass(frozen=True)
class Answer:
    """Multipliers of the rows after the bounds, positive on upper sides. Without a point, they are a ray."""

    multipliers: Floats
    point: Floats | None

    def fits(self, rows: int, columns: int) -> bool:
        return self.multipliers.shape == (rows,) and (self.point is None or self.point.shape == (columns,))


class Highs:
    """Solves a sequence of programs, each from the basis of the one before.

    Whatever highspy raises costs only the answers for that program: the next one gets a new solver.
    """

    def __init__(self) -> None:
        self._api = heavy("highspy")
        self._solver: Any = None
        self._rows, self._basis = 0, None

    def start(self, program: Program, size: int) -> None:
        """Take a new program, whose first `size` rows are its columns' bounds and whose next is its objective."""
        try:
            self._load(program, size)
        except Exception:  # its C++ exceptions arrive as many different types
            self._solver = self._basis = None

    def solve(self, program: Program, seconds: float) -> Answer | None:
        """With the rows added since the last call. None if HiGHS has nothing to offer."""
        try:
            if self._solver is None:
                return None
            self._add_rows(program)
            return on_own_thread(lambda: self._run(seconds))
        except Exception:
            self._solver = self._basis = None
            return None

    def _load(self, program: Program, size: int) -> None:
        if self._solver is None:
            self._solver = new_solver(presolve="off", solver="simplex")
        objective = slice(*program.starts[size : size + 2])
        costs = np.bincount(program.columns[objective], program.coefficients[objective, 0], minlength=size)
        self._solver.clearModel()
        self._solver.setOptionValue("simplex_iteration_limit", _ITERATIONS_PER_COLUMN * size + 100)
        self._solver.addVars(size, program.sides[:size, 0].copy(), program.sides[:size, 1].copy())
        self._solver.changeColsCost(size, np.arange(size, dtype=np.int32), costs)
        self._rows, self._size, self._is_fresh = size, size, True

    def _run(self, seconds: float) -> Answer | None:
        solver, statuses = self._solver, self._api.HighsModelStatus
        if self._is_fresh and self._basis is not None and len(self._basis.row_status) == self._rows - self._size:
            solver.setBasis(self._basis)
        solver.setOptionValue("time_limit", solver.getRunTime() + seconds)
        solver.run()
        if self._is_fresh:
            self._basis, self._is_fresh = solver.getBasis(), False
        if solver.getModelStatus() == statuses.kInfeasible:
            _, exists, ray = solver.getDualRay()
            return Answer(-np.asarray(ray), None) if exists else None
        found = solver.getSolution()
        return Answer(-np.asarray(found.row_dual), np.asarray(found.col_value)) if found.dual_valid else None

    def _add_rows(self, program: Program) -> None:
        first, last = self._rows, int(program.filled[0])
        starts = program.starts[first : last + 1]
        entries = slice(starts[0], starts[-1])
        parts = program.coefficients[entries, 0].copy(), program.columns[entries].copy(), starts - starts[0]
        matrix = heavy("scipy.sparse").csr_array(parts, shape=(last - first, self._size))
        matrix.sum_duplicates()
        np.clip(matrix.data, -1e14, 1e14, out=matrix.data)  # it refuses larger ones
        lo, hi = program.sides[first:last].T.copy()
        self._solver.addRows(last - first, lo, hi, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self._rows = last
