"""Constraints that hold in exact rational arithmetic, where intervals could never show it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from bnb.problem.model import Model
from bnb.problem.polynomials import CONSTANT, Expansions, Monomial, Polynomial
from bnb.search.feasibility.elimination import Elimination
from bnb.search.feasibility.rational import Value, node_value
from interval.graph.interrupts import paced
from interval.graph.nodes import Node

_MOST_WORK = 30_000  # products of fractions, a tenth of a second or so, beside some for each term
_WORK_PER_TERM = 10


class Reduction(NamedTuple):
    """The `settled` constraints hold wherever the `fixed` variables have these values, which lie within their bounds,
    and the `open` constraints take these levels. It says nothing of whether they are defined there.
    """

    fixed: dict[int, Fraction]
    settled: list[int]
    open: dict[int, float]
    nonlinear: set[int]  # the variables that the open constraints still have in nonlinear terms


def reduced(
    model: Model,
    fixed: Mapping[int, Fraction],
    constraints: Iterable[int],
    equalities: Mapping[int, float],
    active: Mapping[int, float],
    only_linear: bool = True,
) -> Reduction | None:
    """Fix what is forced, and settle what follows. None if one of the `constraints` then fails.

    Some of them are to take given levels within their ranges: the `equalities`, and after them the `active`
    inequalities, or those that have turned linear. Each is a sum of terms, whatever those are.
    """
    point, settled, levels = _Substitution(model, fixed), [], {**active, **equalities}
    expansions = model.derived(_expansions)
    rows = {k: expansions.of(model.constraints[k].node) for k in paced(constraints)}
    work = _MOST_WORK + _WORK_PER_TERM * sum(map(len, rows.values()))
    while True:
        rows = {k: point.applied(row) for k, row in paced(rows.items())}
        for k in [k for k, row in rows.items() if row.keys() <= {CONSTANT}]:
            if not _admits(model, k, rows.pop(k).get(CONSTANT, 0)):
                return None
            settled.append(k)
        ranks = {k: 2 * (k not in equalities) + (not all(map(point.is_linear, rows[k]))) for k in rows if k in levels}
        ranks = {k: rank for k, rank in ranks.items() if rank < 3 or not only_linear}
        shifted = {k: _minus(row, levels[k] if k in ranks else 0) for k, row in rows.items()}
        elimination = Elimination(shifted, ranks, point.is_linear, work - sum(map(len, rows.values())))
        # These differ from a constant by a combination of the pivots, which are zero where the open rows are level.
        following = {k: row.get(CONSTANT, 0) for k, row in shifted.items() if row.keys() <= {CONSTANT}}
        if not all(_admits(model, k, c + Fraction(levels[k] if k in ranks else 0)) for k, c in following.items()):
            return None
        forced = {point.index(term): x for term, x in elimination.determined().items() if point.is_linear(term)}
        if not all(model.variables[i].admits(x) for i, x in forced.items()):
            return None
        if not forced or elimination.work < 0:
            left = {k: levels[k] for k in ranks if k not in following}
            nonlinear = {i for k in left for term in rows[k] if not point.is_linear(term) for i in point.free_in(term)}
            return Reduction(point.fixed, [*settled, *following], left, nonlinear)
        point.fix(forced)
        work = elimination.work


def _admits(model: Model, k: int, value: Fraction | int) -> bool:
    constraint = model.constraints[k]
    return constraint.lo <= value <= constraint.hi if value else constraint.lo <= 0 <= constraint.hi


def _minus(row: Polynomial, level: float) -> Polynomial:
    shifted = dict(row)
    if level and (constant := shifted.pop(CONSTANT, 0) - Fraction(level)):
        shifted[CONSTANT] = constant
    return shifted


def _expansions(model: Model) -> Expansions:
    return Expansions(model.graph, through_meets=True)


def _supports(model: Model) -> dict[Node, list[int]]:
    """Filled on demand: the variables of each factor."""
    return {}


class _Substitution:
    """Puts in the value of each factor that the fixed variables make rational."""

    def __init__(self, model: Model, fixed: Mapping[int, Fraction]) -> None:
        self.fixed = dict(fixed)
        self._graph, self._supports = model.graph, model.derived(_supports)
        self._values: dict[Node, Value] = {}
        self._factors: dict[int, Fraction | None] = {}

    def fix(self, more: Mapping[int, Fraction]) -> None:
        self.fixed.update(more)
        self._factors = {factor: value for factor, value in self._factors.items() if value is not None}

    def applied(self, row: Polynomial) -> Polynomial:
        total: Polynomial = {}
        for term, coefficient in row.items():
            rest = []
            for factor in term:
                value = self._factors[factor] if factor in self._factors else self._factor(factor)
                if value is None:
                    rest.append(factor)
                elif not value:
                    break
                elif value != 1:
                    coefficient *= value
            else:
                key = tuple(rest)
                total[key] = total[key] + coefficient if key in total else coefficient
        return {term: coefficient for term, coefficient in total.items() if coefficient}

    def is_linear(self, term: Monomial) -> bool:
        return not term or (len(term) == 1 and term[0] >= 0 and self._graph.nodes[term[0]][0] == "variable")

    def index(self, term: Monomial) -> int:
        index: int = self._graph.nodes[term[0]][1]
        return index

    def free_in(self, term: Monomial) -> list[int]:
        return [i for factor in term for i in self._support(max(factor, ~factor)) if i not in self.fixed]

    def _support(self, node: Node) -> list[int]:
        if node not in self._supports:
            self._supports[node] = self._graph.variables_of([node])
        return self._supports[node]

    def _factor(self, factor: int) -> Fraction | None:
        graph, node = self._graph, max(factor, ~factor)
        value: Value = None
        if graph.nodes[node][0] == "variable":
            value = self.fixed.get(graph.nodes[node][1])
        elif all(i in self.fixed for i in self._support(node)):
            for below in paced(graph.below([node], known=self._values)):
                self._values[below] = node_value(graph, below, self.fixed, self._values)
            value = self._values[node]
        known = value if isinstance(value, Fraction) else None
        self._factors[factor] = known if factor >= 0 else 1 / known if known else None
        return self._factors[factor]
