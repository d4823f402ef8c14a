"""Taylor terms of a function of one variable, as more nodes of its graph.

Differentiating again and again makes a graph grow exponentially. Recurrences on the terms add to it a number
of nodes that is polynomial in the order. Like derivatives, they mean something only where the function is smooth.
"""

from __future__ import annotations

from collections.abc import Iterable

from interval.graph.derivatives import _slopes
from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node


def taylor_terms(graph: Graph, root: Node, order: int) -> list[Node]:
    """f⁽ᵏ⁾(x) · hᵏ / k! for k from 1 to `order`, where x is variable 0 and h is variable 1.

    With the step h inside, a term does not overflow where its derivative would, as that of 1/x near 0.
    """
    series, nodes = _Series(graph), graph.below([root])
    for k in range(1, order + 1):
        for node in paced(nodes):  # in order, so that the recursion stays shallow
            series.term(node, k)
    return [series.term(root, k) for k in range(1, order + 1)]


class _Series:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._terms: dict[tuple[Node, int], Node] = {}
        self._partials: dict[Node, list[Node]] = {}

    def term(self, node: Node, k: int) -> Node:
        if k == 0:
            return node
        if node in self._graph.constants:
            return self._graph.zero
        if (node, k) not in self._terms:
            self._terms[node, k] = self._new_term(node, k)
        return self._terms[node, k]

    def _new_term(self, node: Node, k: int) -> Node:
        graph, term = self._graph, self.term
        name, *args = graph.nodes[node]
        if name == "variable":
            return graph.variable(1) if k == 1 else graph.zero
        if name in ("add", "sub", "neg"):
            return graph.apply(name, *(term(arg, k) for arg in args))
        if name in ("mul", "sqr"):
            return self._dot((term(args[0], j), term(args[-1], k - j)) for j in range(k + 1))
        if name == "div":  # from x = z·y
            known = self._dot((term(args[1], j), term(node, k - j)) for j in range(1, k + 1))
            rest = graph.apply("sub", term(args[0], k), known)
            return rest if rest == graph.zero else graph.apply("div", rest, args[1])
        # From z′ = Σ (∂z/∂u)·u′ over the arguments u, which needs the partials only to a lower order.
        if node not in self._partials:
            self._partials[node] = _slopes(graph, node, name, args)
        return self._dot(
            (graph.apply("mul", graph.ratio(j, k), term(arg, j)), term(partial, k - j))
            for arg, partial in zip(args, self._partials[node], strict=True)
            for j in range(1, k + 1)
            if partial != graph.zero and term(arg, j) != graph.zero
        )

    def _dot(self, pairs: Iterable[tuple[Node, Node]]) -> Node:
        graph, total = self._graph, self._graph.zero
        for x, y in pairs:
            if graph.zero not in (x, y):
                total = graph.apply("add", total, graph.apply("mul", x, y))
        return total
