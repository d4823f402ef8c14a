"""Constraints that hold in exact rational arithmetic, where intervals could never show it."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from bnb.problem.model import Model
from interval.graph.nodes import Graph, Node
from interval.graph.sums import read_sum
from interval.numbers.shapes import Bools

Row = dict[int, Fraction]  # a coefficient for each term that has one
_CONSTANT = -1
_MOST_UPDATES = 30_000  # of single coefficients: a tenth of a second or so


def settled_constraints(model: Model, fixed: Mapping[int, Fraction]) -> Bools | None:
    """With some variables fixed, the constraints that follow from the equalities not marked; None if one fails.

    Each constraint is a sum of terms, whatever those are. Elimination shows which are combinations of earlier
    equalities and a constant. It says nothing of whether the terms are defined.
    """
    graph = Graph()
    places = {
        model.graph.variable(i): graph.ratio(*fixed[i].as_integer_ratio()) if i in fixed else graph.variable(i)
        for i in range(model.size)
    }
    nodes = graph.adopt(model.graph, [constraint.node for constraint in model.constraints], places)
    settled, pivots, updates = np.zeros(len(nodes), dtype=bool), dict[int, Row](), 0
    for k in np.argsort(model.constraint_lo < model.constraint_hi, kind="stable"):  # the equalities first
        row, constraint = _exact_row(graph, nodes[k]), model.constraints[k]
        if row is None or updates > _MOST_UPDATES:
            continue
        for term, pivot in pivots.items():
            if factor := row.get(term):
                row = {t: c for t in row.keys() | pivot.keys() if (c := row.get(t, 0) - factor * pivot.get(t, 0))}
                updates += len(row) + len(pivot)
        if row.keys() <= {_CONSTANT}:
            if not constraint.lo <= row.get(_CONSTANT, 0) <= constraint.hi:
                return None
            settled[k] = True
        elif constraint.lo == constraint.hi:
            row[_CONSTANT] = row.get(_CONSTANT, 0) - Fraction(constraint.lo)
            pivots[max(row)] = {term: coefficient / row[max(row)] for term, coefficient in row.items()}
    return settled


def _exact_row(graph: Graph, node: Node) -> Row | None:
    found = read_sum(graph, node)
    coefficients = {**found.terms, _CONSTANT: found.constant}
    if not all(coefficient in graph.ratios for coefficient in coefficients.values()):
        return None
    return {term: Fraction(*graph.ratios[c]) for term, c in coefficients.items() if c != graph.zero}
