"""A function multiplied out in exact arithmetic, so that two spellings of it can be compared."""

from __future__ import annotations

import heapq
from fractions import Fraction

from interval.graph.interrupts import drained, paced
from interval.graph.nodes import Graph, Node

# A factor is a node that is not taken apart, such as x, exp(x) or pi; ~node stands for its reciprocal.
Monomial = tuple[int, ...]
Polynomial = dict[Monomial, Fraction]
CONSTANT: Monomial = ()

_MOST_DEGREE = 8  # of a power that is multiplied out
_MOST_FACTORS = 64  # of a monomial
_MOST_DEPTH = 12
_MOST_PRODUCTS = 2000  # of two terms, in one multiplication
_MOST_BITS = 10_000  # of a coefficient that is multiplied: nested powers of a constant grow exponentially
_ONE = Fraction(1)


class Expansions:
    """A monomial that cancels stays, with the coefficient 0. So a function is defined where all its factors are.

    With `through_meets` that is lost: of two spellings of one function, only the first is read.
    """

    def __init__(self, graph: Graph, through_meets: bool = False) -> None:
        self._graph, self._through_meets = graph, through_meets
        self._known: dict[Node, Polynomial] = {}

    def of(self, root: Node, depth: int = 0) -> Polynomial:
        if root not in self._known:
            self._known[root] = self._sum(root, depth)
        return self._known[root]

    def _sum(self, root: Node, depth: int) -> Polynomial:
        total: Polynomial = {}
        weights, waiting = {root: _ONE}, [-root]
        for key in drained(waiting, heapq.heappop):
            weight = weights.pop(-key)  # the latest first, so that its weight is complete
            parts = self._parts(-key, weight)
            for arg, share in parts:
                if arg in weights:
                    weights[arg] += share
                else:
                    weights[arg] = share
                    heapq.heappush(waiting, -arg)
            if not parts:
                for monomial, factor in self._term(-key, depth).items():
                    share = weight if factor is _ONE else weight * factor
                    total[monomial] = total[monomial] + share if monomial in total else share
        return total

    def _parts(self, node: Node, weight: Fraction) -> list[tuple[Node, Fraction]]:
        """The weighted arguments of a sum or of a rational multiple."""
        ratios, (name, *args) = self._graph.ratios, self._graph.nodes[node]
        if name in ("add", "sub"):
            return [(args[0], weight), (args[1], weight if name == "add" else -weight)]
        if name == "neg":
            return [(args[0], -weight)]
        if name == "meet" and self._through_meets:
            return [(args[0], weight)]
        if name == "mul" and (args[0] in ratios or args[1] in ratios):
            factor, rest = args if args[0] in ratios else args[::-1]
            return [(rest, weight * Fraction(*ratios[factor]))]
        if name == "div" and args[1] in ratios and ratios[args[1]][0]:
            return [(args[0], weight / Fraction(*ratios[args[1]]))]
        return []

    def _term(self, node: Node, depth: int) -> Polynomial:
        graph, (name, *args) = self._graph, self._graph.nodes[node]
        if name == "ratio":
            return {CONSTANT: Fraction(*args)}
        factors = []
        if depth < _MOST_DEPTH:
            if name == "mul":
                factors = [self.of(arg, depth + 1) for arg in args]
            elif name == "div":
                factors = [self.of(args[0], depth + 1), {(~args[1],): _ONE}]
            elif degree := small_degree(graph, node):
                factors = [self.of(args[0], depth + 1)] * degree
        return (factors and _product(factors)) or {(node,): _ONE}


def small_degree(graph: Graph, node: Node) -> int:
    """The exponent of a power that is multiplied out, else 0."""
    entry = graph.nodes[node]
    degree = 2 if entry[0] == "sqr" else graph.ratios[entry[2]][0] if entry[0] == "pown" else 0
    return degree if 0 < degree <= _MOST_DEGREE else 0


def _product(factors: list[Polynomial]) -> Polynomial | None:
    """None if it would grow too large."""
    product = factors[0]
    for factor in factors[1:]:
        if len(product) * len(factor) > _MOST_PRODUCTS or max(map(len, [*product, *factor])) > _MOST_FACTORS:
            return None
        if any(max(abs(c.numerator), c.denominator) >> _MOST_BITS for c in (*product.values(), *factor.values())):
            return None
        earlier, product = product, {}
        for first, a in earlier.items():
            for second, b in paced(factor.items()):
                monomial = tuple(sorted(first + second))
                product[monomial] = product[monomial] + a * b if monomial in product else a * b
    return product
