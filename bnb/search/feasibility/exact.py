"""Constraints that hold in exact rational arithmetic, where intervals could never show it."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from bnb.problem.model import Model
from bnb.problem.polynomials import CONSTANT, Expansions, Monomial, Polynomial
from interval.graph.nodes import Graph
from interval.numbers.shapes import Bools, Matrix

_MOST_UPDATES = 30_000  # of single coefficients: a tenth of a second or so


def settled_constraints(model: Model, fixed: Mapping[int, Fraction], allowed: Matrix | None = None) -> Bools | None:
    """With some variables fixed, the constraints that follow from the equalities not marked; None if one fails.

    Each constraint is a sum of terms, whatever those are. Elimination shows which are combinations of earlier
    equalities and a constant. It says nothing of whether the terms are defined. `allowed` may hold some
    inequalities at a limit: those that are not marked then count as equalities.
    """
    graph = Graph()
    places = {
        model.graph.variable(i): graph.ratio(*fixed[i].as_integer_ratio()) if i in fixed else graph.variable(i)
        for i in range(model.size)
    }
    nodes = graph.adopt(model.graph, [constraint.node for constraint in model.constraints], places)
    least, most = model.allowed if allowed is None else allowed
    settled, pivots, updates = np.zeros(len(nodes), dtype=bool), dict[Monomial, Polynomial](), 0
    expansions = Expansions(graph)
    for k in np.lexsort([model.constraint_lo < model.constraint_hi, least < most]):  # the equalities first
        if updates > _MOST_UPDATES:
            break
        row, constraint = {t: c for t, c in expansions.of(nodes[k]).items() if c}, model.constraints[k]
        for term, pivot in pivots.items():
            if factor := row.get(term):
                row = {t: c for t in row.keys() | pivot.keys() if (c := row.get(t, 0) - factor * pivot.get(t, 0))}
                updates += len(row) + len(pivot)
        if row.keys() <= {CONSTANT}:
            if not constraint.lo <= row.get(CONSTANT, 0) <= constraint.hi:
                return None
            settled[k] = True
        elif least[k] == most[k]:
            row[CONSTANT] = row.get(CONSTANT, 0) - Fraction(least[k])
            leading = max(row)
            pivots[leading] = {term: coefficient / row[leading] for term, coefficient in row.items()}
    return settled


def pinned_variables(model: Model, levels: Mapping[int, float]) -> dict[int, Fraction]:
    """Values within the true bounds, from those of these constraints that say a·x + b = level."""
    graph, expansions, values = model.graph, Expansions(model.graph), {}
    for k, level in levels.items():
        row = expansions.of(model.constraints[k].node)
        term, *others = row.keys() - {CONSTANT} or [CONSTANT]
        if not others and len(term) == 1 and term[0] >= 0 and graph.nodes[term[0]][0] == "variable" and row[term]:
            index, value = graph.nodes[term[0]][1], (Fraction(level) - row.get(CONSTANT, 0)) / row[term]
            if model.variables[index].admits(value):
                values[index] = value
    return values
