"""The whole presolve: the rows are reduced, the binaries are probed, and the rows are reduced again."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bnb.plugins.cutting.lifting import Lifting
from bnb.plugins.cutting.presolve.probing import Implications, binary_columns, probe, set_switches
from bnb.plugins.cutting.presolve.reductions import reduced
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.rows import Rows, joined
from interval.numbers.shapes import Matrix


class Presolved(NamedTuple):
    """What holds at every feasible point."""

    lifting: Lifting
    rows: Rows
    bounds: Matrix
    implications: Implications | None

    def program(self) -> Program:
        program = Program(self.lifting, joined([self.rows]), self.bounds.copy())
        if self.implications:
            set_switches(program, self.implications)
        return program


def presolve(lifted: Lifting, bounds: Matrix, variables: int) -> Presolved | None:
    """None if no point is feasible. Only the first columns, the model's variables, are probed."""
    bounds = bounds.copy()
    rows, found = reduced(lifted.rows, bounds, lifted.integer), None
    binaries = np.flatnonzero(binary_columns(bounds, lifted.integer)[:variables])
    if len(binaries) and rows.filled[0] > 1:
        found = probe(Program(lifted, rows, bounds), binaries)
        if found is None:
            return None
        rows = reduced(rows, bounds, lifted.integer)
    return Presolved(lifted, rows, bounds, found) if (bounds[:, 0] <= bounds[:, 1]).all() else None
