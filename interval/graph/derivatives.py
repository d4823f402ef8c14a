"""Derivatives as more nodes of the same graph, by one reverse sweep.

They mean something only where the function's own troubles allow, so they need not keep its domain.
"""

from __future__ import annotations

from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.graph.tracing import Traced, as_node
from interval.numbers.table import OPERATIONS


def differentiate(graph: Graph, root: Node) -> dict[int, Node]:
    """The partial derivatives of `root` by variable index. Those left out are zero."""
    adjoints, partials = {root: graph.one}, {}
    for node in paced(reversed(graph.below([root]))):
        adjoint = adjoints.pop(node, None)
        if adjoint is None or node in graph.constants:
            continue
        name, *args = graph.nodes[node]
        if name == "variable":
            partials[args[0]] = adjoint
            continue
        for arg, slope in zip(args, _slopes(graph, node, name, args), strict=True):
            if slope != graph.zero and arg not in graph.constants:
                term = _product(graph, adjoint, slope)
                adjoints[arg] = _sum(graph, adjoints[arg], term) if arg in adjoints else term
    return partials


def _slopes(graph: Graph, node: Node, name: str, args: list[Node]) -> list[Node]:
    rule = OPERATIONS[name].partials
    if name in ("add", "sub"):  # the commonest nodes, and their partials are plain numbers
        return [graph.one, graph.one if name == "add" else graph.minus_one]
    values: list[Traced | int | None] = [Traced(graph, arg) for arg in args]
    if name == "pown":
        values[1] = graph.whole_number(args[1])
    return [as_node(graph, slope) for slope in rule(Traced(graph, node), *values)]


def _factor(graph: Graph, node: Node) -> tuple[Node, Node]:
    """`node` as a constant times the rest."""
    if node in graph.constants:
        return node, graph.one
    entry = graph.nodes[node]
    if entry[0] == "neg":
        return graph.minus_one, entry[1]
    if entry[0] == "mul" and (entry[1] in graph.constants or entry[2] in graph.constants):
        return (entry[1], entry[2]) if entry[1] in graph.constants else (entry[2], entry[1])
    return graph.one, node


def _product(graph: Graph, x: Node, y: Node) -> Node:
    """Constant factors move to the front, where they fold."""
    if x == graph.one or y == graph.one:
        return y if x == graph.one else x
    (a, x), (b, y) = _factor(graph, x), _factor(graph, y)
    return graph.apply("mul", graph.apply("mul", a, b), graph.apply("mul", x, y))


def _sum(graph: Graph, x: Node, y: Node) -> Node:
    (a, rest), (b, other) = _factor(graph, x), _factor(graph, y)
    if rest == other:
        return graph.apply("mul", graph.apply("add", a, b), rest)
    return graph.apply("sub", x, other) if b == graph.minus_one else graph.apply("add", x, y)
