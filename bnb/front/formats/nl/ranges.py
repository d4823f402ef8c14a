"""Bounds and ranges, turned into variables and constraints with no rounding."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from bnb.front.formats.nl.sources import END, Source
from bnb.problem.statement import Constraint
from interval.graph.nodes import Graph, Node
from interval.numbers.exact import Exact, enclose_exact

_FROM_BELOW, _FROM_ABOVE = 1, 2


@dataclass(frozen=True)
class Range:
    lo: Exact = -inf
    hi: Exact = inf

    @property
    def is_empty(self) -> bool:
        return self.lo > self.hi or self.lo == inf or self.hi == -inf


@dataclass(frozen=True)
class Complement:
    """A constraint's body complements these `sides` of a variable's bounds."""

    sides: int
    variable: int
    place: int


def read_range(source: Source, kind: str) -> Range:
    match kind:
        case "0":
            return Range(source.number(), source.number())
        case "1":
            return Range(hi=source.number())
        case "2":
            return Range(lo=source.number())
        case "3":
            return Range()
        case "4":
            value = source.number()
            return Range(value, value)
    source.fail("the file ends too early" if kind == END else f"expected a kind of bound, 0 to 4, but found {kind!r}")


def read_condition(source: Source, variables: int) -> Range | Complement:
    if (kind := source.key()) != "5":
        return read_range(source, kind)
    sides, variable = source.integer(), source.integer()
    if not (0 <= sides <= _FROM_BELOW | _FROM_ABOVE and 1 <= variable <= variables):
        source.fail(f"a complementarity needs a kind from 0 to 3 and a variable from 1 to {variables}")
    return Complement(sides, variable - 1, source.place)


def within(graph: Graph, body: Node, allowed: Range) -> list[Constraint]:
    if allowed.lo == inf or allowed.hi == -inf:
        return [Constraint.impossible(graph)]
    if allowed.is_empty:
        return [Constraint(graph.one, -inf, 0.0, crossed=tuple(_sides(graph, body, allowed)))]
    if allowed.lo == allowed.hi:
        return [Constraint.against_zero(_minus(graph, body, allowed.lo), "==")]
    (lo, above_lo), (below_hi, hi) = enclose_exact(allowed.lo), enclose_exact(allowed.hi)
    if lo == above_lo and hi == below_hi:
        return [Constraint(body, lo, hi)]
    return _sides(graph, body, allowed)


def _sides(graph: Graph, body: Node, allowed: Range) -> list[Constraint]:
    """An end may be no float, so it moves into the function, where a constant is exact."""
    ends = (allowed.lo, ">="), (allowed.hi, "<=")
    return [Constraint.against_zero(_minus(graph, body, end), sign) for end, sign in ends if abs(end) != inf]


def complementary(source: Source, graph: Graph, body: Node, pair: Complement, bounds: Range) -> Constraint:
    """min(x − lo, max(x − hi, body)) = 0 says: body ≥ 0 at lo, body ≤ 0 at hi, and body = 0 between them."""
    x = graph.variable(pair.variable)
    for side, end, operation in (_FROM_ABOVE, bounds.hi, "maximum"), (_FROM_BELOW, bounds.lo, "minimum"):
        if pair.sides & side:
            if abs(end) == inf:
                source.fail("this complementarity refers to a bound that its variable does not have", pair.place)
            body = graph.apply(operation, _minus(graph, x, end), body)
    return Constraint.against_zero(body, "==")


def _minus(graph: Graph, node: Node, value: Exact) -> Node:
    return graph.apply("sub", node, graph.ratio(*value.as_integer_ratio()))
