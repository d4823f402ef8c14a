"""Nonlinear rows whose terms are whole, such as 2x² − 4xy = 1, can only take multiples of a common divisor."""

from __future__ import annotations

from fractions import Fraction
from math import inf

from bnb.problem.model import Model
from bnb.solvers.linear.program import assembled
from interval.graph.nodes import Node
from interval.graph.sums import read_sum
from interval.numbers.table import OPERATIONS


def has_indivisible_row(model: Model) -> bool:
    """Each term stands for a free integer of its own, which only adds points."""
    graph = model.graph
    columns: dict[Node, int] = {}
    rows = []
    for constraint in model.constraints:
        found = read_sum(graph, constraint.node)
        if all(c in graph.ratios for c in (found.constant, *found.terms.values())):
            row = {columns.setdefault(t, len(columns)): Fraction(*graph.ratios[c]) for t, c in found.terms.items()}
            constant = Fraction(*graph.ratios[found.constant])
            rows.append(
                (row, *(s if abs(s) == inf else Fraction(s) - constant for s in (constraint.lo, constraint.hi)))
            )
    whole = _whole_nodes(model, list(columns))
    return assembled([term in whole for term in columns], [(-inf, inf)] * len(columns), rows, {}, Fraction(0)).is_void


def _whole_nodes(model: Model, roots: list[Node]) -> set[Node]:
    graph, whole = model.graph, set[Node]()
    for node in graph.below(roots):
        name, *args = graph.nodes[node]
        if node in graph.constants:
            is_whole = graph.whole_number(node) is not None
        elif name == "variable":
            is_whole = model.integer[args[0]]
        elif name == "pown":
            is_whole = args[0] in whole and graph.constants[args[1]][0] >= 0
        else:
            kind = OPERATIONS[name].is_whole
            is_whole = kind == "always" or (kind is not None and whole.issuperset(args))
        if is_whole:
            whole.add(node)
    return whole
