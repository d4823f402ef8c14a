"""The constraints of a statement, widened by `eq_tol` and `feas_tol`.

No side is rounded. One rounded outward would admit points beyond the tolerance, and one rounded inward would lose some
within it. So a side that would be no float moves into the function, where a constant is exact.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

from bnb.problem.statement import Constraint, Statement
from interval.graph.nodes import Graph
from interval.numbers.rounding import add_down, add_up


def in_effect(stated: Statement, eq_tol: float, feas_tol: float) -> tuple[float, float]:
    """How far the equalities are widened, and how far every constraint is. Each is 0 if there are none to widen."""
    rows = [c for c in stated.constraints if not c.is_exact]
    return max(eq_tol, feas_tol) * any(c.lo == c.hi for c in rows), feas_tol * bool(rows)


def widened(graph: Graph, constraints: Sequence[Constraint], eq_tol: float, feas_tol: float) -> list[Constraint]:
    rows: list[Constraint] = []
    for constraint in constraints:
        if constraint.is_exact:
            rows.append(constraint)
        elif constraint.lo == constraint.hi:
            rows += _wider(graph, replace(constraint, is_equation=True), max(eq_tol, feas_tol))
        elif feas_tol:
            for row in constraint.crossed or [constraint]:
                rows += _wider(graph, replace(row, name=constraint.name), feas_tol)
        else:
            rows.append(constraint)
    return rows


def _wider(graph: Graph, row: Constraint, slack: float) -> Iterator[Constraint]:
    lo, hi = add_down(row.lo, -slack), add_up(row.hi, slack)
    if (row.lo == -inf or lo == add_up(row.lo, -slack)) and (row.hi == inf or hi == add_down(row.hi, slack)):
        yield replace(row, lo=lo, hi=hi)
        return
    for side, least, most in (row.lo, -slack, inf), (row.hi, -inf, slack):
        if abs(side) < inf:
            node = graph.apply("sub", row.node, graph.ratio(*side.as_integer_ratio())) if side else row.node
            yield replace(row, node=node, lo=least, hi=most)
