"""What the recognisers see of a lifted model, and the convex inequalities that they write."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

from bnb.plugins.cutting.lifting import Lifting
from bnb.plugins.relaxation.columns import Columns, Form
from interval import Interval
from interval.graph.nodes import Graph, Node
from interval.graph.tracing import Traced
from interval.numbers.shapes import Matrix

Exponents = dict[Node, int | Fraction]

_DEEPEST = 100  # factors within one another
_LARGEST_EXPONENT = 2**53  # that a graph takes


class Monomial(NamedTuple):
    """Π constant^exponent · Π base^exponent. A constant or a base is not negative unless its exponent is whole."""

    constants: Exponents
    bases: Exponents
    has_product: bool  # whether some node in it has two arguments


class Reader:
    """A column is named by its node. The signs that it reports hold at the points of interest."""

    def __init__(self, graph: Graph, found: Columns, lifted: Lifting, root: Matrix) -> None:
        self.graph, self.found = graph, found
        self.place = {column: j for j, column in enumerate(lifted.columns)}
        self._root, self._integer = root.tolist(), lifted.integer
        self._names = {column: graph.nodes[column][0] for column in found.arguments}
        self._monomials: dict[Node, Monomial] = {}

    def name(self, column: Node) -> str:
        """Of its operation; none for a variable or a sum."""
        return self._names.get(column, "")

    def form(self, column: Node) -> Form:
        return self.found.forms.get(column) or Form(column, {column: self.graph.one}, self.graph.zero)

    def range(self, column: Node) -> Interval:
        return Interval(*self._root[self.place[column]]) if column in self.place else Interval(-inf, inf)

    def is_nonnegative(self, column: Node) -> bool:
        return column in self.place and self._root[self.place[column]][0] >= 0

    def is_binary(self, column: Node) -> bool:
        return column in self.place and self._integer[self.place[column]] and self._root[self.place[column]] == [0, 1]

    def sign(self, constant: Node) -> int:
        """0 unless it is proved."""
        lo, hi = self.graph.constants[constant]
        return (lo > 0) - (hi < 0)

    def power(self, column: Node) -> tuple[Node, int | Fraction] | None:
        """The base and the exact exponent, if the column is a power of one other."""
        name, (_, *args) = self.name(column), self.graph.nodes[column]
        if name in ("sqr", "sqrt"):
            return args[0], 2 if name == "sqr" else Fraction(1, 2)
        if name in ("pow", "pown") and args[1] in self.graph.ratios:
            p, q = self.graph.ratios[args[1]]
            return args[0], p if q == 1 else Fraction(p, q)
        return (args[1], -1) if name == "div" and args[0] == self.graph.one else None

    def monomial(self, column: Node, depth: int = 0) -> Monomial:
        """Equal to the column wherever that is defined. At worst it is the column's own first power."""
        if column not in self._monomials:
            found = self._factored(column, depth + 1) if depth < _DEEPEST else None
            if found and any(max(a, -a) > _LARGEST_EXPONENT for part in found[:2] for a in part.values()):
                found = None
            self._monomials[column] = found or Monomial({}, {column: 1}, False)
        return self._monomials[column]

    def _factored(self, column: Node, depth: int) -> Monomial | None:
        name, form = self.name(column), self.found.forms.get(column)
        if column in self.graph.constants:
            return Monomial({column: 1}, {}, False)
        if name in ("mul", "div"):
            first, second = (self.monomial(arg, depth) for arg in self.graph.nodes[column][1:])
            has_product = first.has_product or second.has_product or bool(first.bases and second.bases)
            return _product(first, second, 1 if name == "mul" else -1, has_product)
        if power := self.power(column):
            base, exponent = self.monomial(power[0], depth), power[1]
            # (xy)^q is x^q·y^q if q is whole, or if no factor is negative.
            if exponent.denominator == 1 or (
                all(map(self.is_nonnegative, base.bases)) and all(self.sign(c) > 0 for c in base.constants)
            ):
                return _product(Monomial({}, {}, False), base, exponent, base.has_product)
            return Monomial({}, {power[0]: exponent}, False) if self.is_nonnegative(power[0]) else None
        if form and not name and len(form.terms) == 1 and form.constant == self.graph.zero:
            ((term, coefficient),) = form.terms.items()
            if term != column:
                part = self.monomial(term, depth)
                return _product(Monomial({coefficient: 1}, {}, False), part, 1, part.has_product)
        return None


def _product(first: Monomial, second: Monomial, exponent: int | Fraction, has_product: bool) -> Monomial:
    """first · second^exponent."""
    parts = dict(first.constants), dict(first.bases)
    for own, other in zip(parts, second[:2], strict=True):
        for node, power in other.items():
            own[node] = own.get(node, 0) + power * exponent
            if not own[node]:
                del own[node]
    return Monomial(*parts, has_product)


@dataclass
class Inequality:
    """`excess` ≤ 0 at each point of interest at which the `switch`, if there is one, is 1.

    It is a function of the `leaves`, in a graph of its own, and convex on its domain. That domain is convex too, and
    each of those points is in its closure. Leaf k is variable 2k, and variable 2k + 1 is some number in its range.
    """

    reader: Reader
    leaves: dict[Node, int] = field(default_factory=dict)
    positive: set[Node] = field(default_factory=set)  # the leaves that are best kept off 0 when a tangent is taken
    excess: Node = 0
    switch: Node | None = None
    has_slack: bool = False  # whether it is the tighter for narrow ranges
    is_enough: bool = False  # whether an excess below 0 is as good for the model as one of 0
    inner: set[Node] = field(default_factory=set)  # the nodes that it stands in for

    @cached_property
    def graph(self) -> Graph:
        """Made only once a shape is likely, since most columns have none."""
        return Graph()

    def leaf(self, column: Node, is_positive: bool = False) -> Traced:
        if is_positive:
            self.positive.add(column)
        return Traced(self.graph, self.graph.variable(2 * self.leaves.setdefault(column, len(self.leaves))))

    def range(self, column: Node) -> Traced:
        self.leaf(column)
        return Traced(self.graph, self.graph.variable(2 * self.leaves[column] + 1))

    def number(self, value: Any) -> Traced:
        return Traced(self.graph, self.graph.constant(value))

    def constant(self, node: Node) -> Traced:
        return self.number(self.reader.graph.enclosure(node))

    def apply(self, name: str, *args: Any) -> Traced:
        return Traced._apply(name, args)

    def factor(self, monomial: Monomial) -> Traced:
        """The product of its constants."""
        product = self.number(1)
        for node, exponent in monomial.constants.items():
            product *= self.apply("pown" if exponent.denominator == 1 else "pow", self.constant(node), exponent)
        return product

    def sign(self, constant: Traced) -> int:
        lo, hi = self.graph.constants.get(constant.node, (0.0, 0.0))
        return (lo > 0) - (hi < 0)

    def stating(self, excess: Traced) -> Inequality:
        self.excess = excess.node
        return self
