"""Nonlinear rows whose terms are whole, such as 2x² − 4xy = 1, can only take multiples of a common divisor."""

from __future__ import annotations

from fractions import Fraction
from math import gcd, inf, lcm

from bnb.problem.model import Model, functions
from bnb.solvers.linear.program import assembled, exact
from interval.graph.interrupts import paced
from interval.graph.nodes import Node
from interval.graph.sums import read_sum
from interval.numbers.table import OPERATIONS

_MOST_BITS = 2000
_KEEP_DIVISORS = ("add", "sub", "neg", "abs", "minimum", "maximum", "meet")


def has_indivisible_row(model: Model) -> bool:
    """Each term stands for its divisor times a free integer of its own, which only adds points."""
    graph, divisors = model.graph, _divisors(model)
    columns: dict[Node, int] = {}
    rows = []
    for constraint in model.constraints:
        found = read_sum(graph, constraint.node)
        if found.constant in graph.ratios and all(t in divisors and c in graph.ratios for t, c in found.terms.items()):
            row = {
                columns.setdefault(t, len(columns)): divisors[t] * Fraction(*graph.ratios[c])
                for t, c in found.terms.items()
            }
            constant = Fraction(*graph.ratios[found.constant])
            rows.append((row, *(s if abs(s) == inf else exact(s) - constant for s in (constraint.lo, constraint.hi))))
    return assembled([True] * len(columns), [(-inf, inf)] * len(columns), rows, {}, Fraction(0)).is_void


def _divisors(model: Model) -> dict[Node, Fraction]:
    """For some nodes, a number of which each of their values is a whole multiple."""
    graph, divisors = model.graph, dict[Node, Fraction]()
    for node in paced(graph.below(functions(model)[1:])):
        name, *args = graph.nodes[node]
        if node in graph.constants:
            if node in graph.ratios:
                divisors[node] = Fraction(*graph.ratios[node])
        elif model.integer[args[0]] if name == "variable" else OPERATIONS[name].is_whole == "always":
            divisors[node] = Fraction(1)
        elif name != "variable" and all(arg in divisors for arg in args):
            parts = [divisors[arg] for arg in args]
            bits = max(max(abs(part.numerator), part.denominator).bit_length() for part in parts)
            if name in _KEEP_DIVISORS:
                divisors[node] = Fraction(gcd(*(p.numerator for p in parts)), lcm(*(p.denominator for p in parts)))
            elif name in ("mul", "sqr") and bits <= _MOST_BITS:
                divisors[node] = parts[0] * parts[-1]
            elif name == "pown" and 0 <= parts[1] * bits <= _MOST_BITS:
                divisors[node] = parts[0] ** int(parts[1])
    return divisors
