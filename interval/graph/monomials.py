"""A node read as a constant times powers of other nodes, and written back.

A reading equals its node wherever that is defined. It may be defined at more points, as x·x⁻¹ is read as x⁰. So
whoever writes one back keeps the domain, as a rule by a `meet` with the node that was read.
"""

from __future__ import annotations

from collections.abc import Container
from fractions import Fraction
from math import prod
from typing import NamedTuple

from interval.graph.nodes import Graph, Node
from interval.graph.ranges import Declared, range_within
from interval.graph.sums import Sum, linear_parts, read_sum, scaled, write_sum
from interval.numbers.scalar import Interval

Exponent = int | Fraction

_DEPTH, _MOST_BASES, _MOST_TERMS, _LARGEST_EXPONENT = 24, 12, 8, 2**20
_NEAR = 1e-3
_READ = frozenset({"mul", "div", "neg", "sqr", "pown", "sqrt", "pow", "xlogx", "add", "sub"})


class Monomial(NamedTuple):
    """Wherever the node that was read is defined, a base with a negative exponent is not zero, and one with a
    fractional exponent is not negative. `has_root` says that a root was read, which may have left no such trace.
    """

    coefficient: Node
    powers: dict[Node, Exponent]
    has_root: bool = False


class Monomials:
    """Sums that are multiples of each other, such as 1 − x and 2x − 2, are read as one base."""

    def __init__(self, graph: Graph, whole: Container[Node], bounds: Declared | None) -> None:
        self.graph, self.whole, self._bounds = graph, whole, bounds
        self._positive: list[tuple[Node, bool]] = []
        self._known: dict[Node, Monomial] = {}
        self._factored: dict[Node, Monomial | None] = {}
        self._sums: dict[object, tuple[Node, Node]] = {}
        self._within, self._anywhere = dict[Node, Interval](), dict[Node, Interval]()

    def note_argument(self, argument: Node, of_root: bool) -> None:
        """The argument of a root or a logarithm should be a base, and not its negative or its factors."""
        self._positive.append((argument, of_root))

    def read(self, node: Node) -> Monomial:
        for argument, of_root in self._positive:  # only now, since most functions never get here
            if self.graph.nodes[argument][0] in ("add", "sub") and (shape := self._shape(argument)):
                if (known := self._sums.get(shape[0])) and known[0] != argument:
                    self._known.pop(known[0], None)
                    self._known.pop(argument, None)
                self._sums[shape[0]] = argument, shape[1]
            elif of_root and not self.raised(self._read(argument, _DEPTH), Fraction(1, 2)):
                self._known[argument] = Monomial(self.graph.one, {argument: 1})
        self._positive.clear()
        return self._read(node, _DEPTH)

    def read_outside(self, node: Node, shared: Container[Node], depth: int = _MOST_TERMS) -> Monomial:
        """The same, but a `shared` product stays one base, so that writing it back computes nothing again."""
        name, *args = self.graph.nodes[node]
        if node in self.graph.constants or name not in ("mul", "div") or not depth:
            found = self.read(node)
            return found if len(found.powers) < 2 else Monomial(self.graph.one, {node: 1})
        x, y = (
            Monomial(self.graph.one, {arg: 1}) if arg in shared else self.read_outside(arg, shared, depth - 1)
            for arg in args
        )
        second = y if name == "mul" else self.raised(y, -1)
        return self.times(x, second) if second else Monomial(self.graph.one, {node: 1})

    def factored(self, node: Node) -> Monomial:
        """The same, with what the terms of a short sum share taken out of it: 1 + y/x is (x + y)·x⁻¹."""
        found = self.read(node)
        for base, exponent in found.powers.items():
            if base not in self._factored:
                self._factored[base] = self._without_common_part(base)
            if exponent % 1 == 0 and (parts := self._factored[base]):
                inner = self.raised(parts, exponent)
                found = self.times(found, Monomial(self.graph.one, {base: -exponent}), inner) if inner else found
        return found._replace(powers={base: exponent for base, exponent in found.powers.items() if exponent})

    def terms_of(self, node: Node) -> Sum:
        """The node as a sum, in its first spelling if it has two."""
        while self.graph.nodes[node][0] == "meet" and node not in self.graph.constants:
            node = self.graph.nodes[node][1]
        return read_sum(self.graph, node, self.whole)

    def times(self, first: Monomial, *others: Monomial) -> Monomial:
        coefficient, powers, has_root = first.coefficient, first.powers.copy(), first.has_root
        for other in others:
            coefficient, has_root = self.graph.apply("mul", coefficient, other.coefficient), has_root or other.has_root
            for base, exponent in other.powers.items():
                powers[base] = powers.get(base, 0) + exponent
        return Monomial(coefficient, powers, has_root)

    def raised(self, x: Monomial, exponent: Exponent) -> Monomial | None:
        graph, (lo, hi) = self.graph, self.graph.constants[x.coefficient]
        is_whole = exponent % 1 == 0
        if not exponent or not -_LARGEST_EXPONENT < exponent < _LARGEST_EXPONENT or (exponent < 0 and lo <= 0 <= hi):
            return None
        if any(abs(float(own * exponent)) > _LARGEST_EXPONENT for own in x.powers.values()):
            return None
        # (c·tᵃ)ᵇ is cᵇ·tᵃᵇ for c > 0 and t ≥ 0. That c·tᵃ has a root shows the latter, unless a is even.
        if not is_whole and (lo <= 0 or len(x.powers) != 1 or any(own % 2 == 0 for own in x.powers.values())):
            return None
        coefficient = graph.one if x.coefficient == graph.one else power(graph, x.coefficient, exponent)
        powers = {base: own * exponent for base, own in x.powers.items()}
        return Monomial(coefficient, powers, x.has_root or not is_whole) if coefficient in graph.constants else None

    def write(self, x: Monomial) -> Node:
        graph, product, divisors = self.graph, self.graph.one, []
        for base, exponent in sorted(x.powers.items()):
            if exponent == -1:
                divisors.append(base)
            elif exponent:
                product = graph.apply("mul", product, power(graph, base, exponent))
        for divisor in divisors:
            product = graph.apply("div", product, divisor)
        return scaled(graph, x.coefficient, product)

    def range(self, node: Node) -> Interval:
        return range_within(self.graph, node, self._bounds, self._within)

    def sign(self, node: Node) -> int:
        """1 if the node is never negative within the bounds, −1 if never positive, else 0."""
        values = self.range(node)
        return 0 if values.is_empty else 1 if values.lo >= 0 else -1 if values.hi <= 0 else 0

    def sign_of(self, x: Monomial) -> int:
        return prod(self.sign(base) for base, exponent in [(x.coefficient, 1), *x.powers.items()] if exponent % 2 == 1)

    def is_never_negative(self, node: Node) -> bool:
        """Whatever the bounds."""
        return range_within(self.graph, node, None, self._anywhere).lo >= 0

    def nears_zero(self, node: Node) -> bool:
        """Whether it may be zero, or is a variable whose bound stops just short of that."""
        values, is_variable = self.range(node), self.graph.nodes[node][0] == "variable"
        return 0 in values or (is_variable and values.mig <= _NEAR * min(values.mag, 1.0))

    def _read(self, node: Node, depth: int) -> Monomial:
        graph = self.graph
        if node in graph.constants:
            return Monomial(node, {})
        if node not in self._known:
            found = self._parts(node, depth - 1) if depth and graph.nodes[node][0] in _READ else None
            self._known[node] = found if found and len(found.powers) <= _MOST_BASES else Monomial(graph.one, {node: 1})
        return self._known[node]

    def _parts(self, node: Node, depth: int) -> Monomial | None:
        graph = self.graph
        name, *args = graph.nodes[node]
        if name in ("add", "sub"):
            if not (shape := self._shape(node)):
                return None
            base, leading = self._sums.setdefault(shape[0], (node, shape[1]))
            return None if base == node else Monomial(graph.apply("div", shape[1], leading), {base: 1})
        x = self._read(args[0], depth)
        if name == "neg":
            return x._replace(coefficient=graph.apply("neg", x.coefficient))
        if name == "xlogx":
            return self.times(x, self._read(graph.apply("log", args[0]), depth))
        if name in ("mul", "div"):
            y = self._read(args[1], depth) if name == "mul" else self.raised(self._read(args[1], depth), -1)
            return y and self.times(x, y)
        if name in ("sqr", "sqrt"):
            return self.raised(x, 2 if name == "sqr" else Fraction(1, 2))
        if name == "pow" and graph.constants[x.coefficient][0] <= 0:
            return None  # even with a whole exponent, it asks for a sign that the reading would not show
        top, bottom = graph.ratios.get(args[1], (0, 1))
        found = self.raised(x, top if bottom == 1 else Fraction(top, bottom))
        return found and found._replace(has_root=found.has_root or name == "pow")

    def _shape(self, node: Node) -> tuple[object, Node] | None:
        """What a sum shares with its multiples, and its first coefficient."""
        graph, found = self.graph, read_sum(self.graph, node, self.whole)
        terms = sorted(found.terms.items())
        if not terms or 0 in graph.enclosure(leading := terms[0][1]):
            return None
        rest = [*terms[1:], (graph.one, found.constant)]
        return (terms[0][0], *((term, graph.apply("div", c, leading)) for term, c in rest)), leading

    def _without_common_part(self, base: Node) -> Monomial | None:
        graph = self.graph
        name, *args = graph.nodes[base]
        if name == "meet" and graph.nodes[args[1]][0] == "mul" and len(self.read(args[1]).powers) > 1:
            return self.read(args[1])
        if name != "meet" and not linear_parts(graph, base):
            return None
        found = self.terms_of(base)
        if not 0 < len(found.terms) <= _MOST_TERMS:
            return None
        terms = [self.times(Monomial(c, {}), self.read(term)) for term, c in found.terms.items()]
        terms += [Monomial(found.constant, {})] * (found.constant != graph.zero)
        least = {t: min(term.powers.get(t, 0) for term in terms) for each in terms for t in each.powers}
        common = {t: exponent for t, exponent in least.items() if exponent}
        if not common:
            return None
        inverse = Monomial(graph.one, {t: -exponent for t, exponent in common.items()})
        rest = write_sum(graph, [(self.write(self.times(term, inverse)), graph.one) for term in terms])
        return self.times(Monomial(graph.one, common), self.read(rest))


def power(graph: Graph, base: Node, exponent: Exponent) -> Node:
    if exponent == 1:
        return base
    if exponent == -1:
        return graph.apply("div", graph.one, base)
    if 2 * exponent == 1:
        return graph.apply("sqrt", base)
    return graph.apply("pow" if exponent % 1 else "pown", base, graph.ratio(*exponent.as_integer_ratio()))
