"""Which of the cuts for products a program has a use for."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.quadratic.cycles import OddCycles, on_cycles
from bnb.plugins.cutting.quadratic.products import squares, triples
from bnb.plugins.cutting.quadratic.rlt import RowProducts, rows_with_factors
from bnb.plugins.cutting.rows import Rows


def product_separators(program: Program) -> list[Callable[[], Rows | None]]:
    edges = triples(program.lifting)
    found: list[Callable[[], Rows | None]] = []
    if len(edges) >= 3 and len(cyclic := on_cycles(edges, program.size)):
        found.append(OddCycles(program, cyclic))
    if len(edges):
        edges = np.vstack([edges, squares(program.lifting)])
        if rows := rows_with_factors(program, edges):
            found.append(RowProducts(program, edges, rows))
    return found
