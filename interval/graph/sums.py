"""A node read as a sum of terms with constant coefficients, and written back."""

from __future__ import annotations

import heapq
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass

from interval.graph.interrupts import drained, paced
from interval.graph.nodes import Graph, Node

Terms = dict[Node, Node]  # each with its coefficient


@dataclass
class Sum:
    """`constant` + Σ coefficient · term. `merged` says that some term stood in it more than once."""

    terms: Terms
    constant: Node
    merged: bool = False


def linear_parts(graph: Graph, node: Node) -> tuple[tuple[Node, Node], ...]:
    """The (argument, coefficient) pairs of a node that is linear in its arguments; none for any other."""
    if node in graph.constants:
        return ()
    name, *args = graph.nodes[node]
    if name in ("add", "sub"):
        return (args[0], graph.one), (args[1], graph.one if name == "add" else graph.minus_one)
    if name == "neg":
        return ((args[0], graph.minus_one),)
    if name == "mul" and (args[0] in graph.constants or args[1] in graph.constants):
        return ((args[1], args[0]),) if args[0] in graph.constants else ((args[0], args[1]),)
    if name == "div" and args[1] in graph.constants and 0 not in graph.enclosure(args[1]):
        return ((args[0], graph.apply("div", graph.one, args[1])),)
    return ()


def read_sum(graph: Graph, root: Node, whole: Container[Node] = ()) -> Sum:
    """Multiply out every linear node under `root`, except those to be left `whole`."""
    found = Sum({}, graph.zero)
    weights, waiting = {root: graph.one}, [-root]
    for key in drained(waiting, heapq.heappop):
        node = -key  # the latest first, so that its weight is complete
        weight = weights.pop(node)
        if node in graph.constants:
            found.constant = graph.apply("add", found.constant, graph.apply("mul", weight, node))
        elif (node == root or node not in whole) and (parts := linear_parts(graph, node)):
            for arg, coefficient in parts:
                share = weight if coefficient == graph.one else graph.apply("mul", weight, coefficient)
                if arg in weights:
                    weights[arg] = graph.apply("add", weights[arg], share)
                    found.merged |= arg not in graph.constants
                else:
                    weights[arg] = share
                    heapq.heappush(waiting, -arg)
        else:
            found.terms[node] = weight
    found.terms = dict(reversed(found.terms.items()))
    return found


def write_sum(graph: Graph, terms: Iterable[tuple[Node, Node]], constant: Node | None = None) -> Node:
    """The node for (term, coefficient) pairs. Terms with one coefficient share its multiplication."""
    by_coefficient: dict[Node, Node] = {}
    for term, coefficient in paced(terms):
        by_coefficient[coefficient] = graph.apply("add", by_coefficient.get(coefficient, graph.zero), term)
    total = graph.zero
    for coefficient, term in paced(by_coefficient.items()):
        if coefficient == graph.minus_one:
            total = graph.apply("sub", total, term)
        else:
            total = graph.apply("add", total, scaled(graph, coefficient, term))
    return total if constant is None else graph.apply("add", total, constant)


def add_term(graph: Graph, terms: Terms, term: Node, coefficient: Node | None = None) -> None:
    terms[term] = graph.apply("add", terms.get(term, graph.zero), graph.one if coefficient is None else coefficient)


def scaled(graph: Graph, coefficient: Node, term: Node) -> Node:
    numerator, denominator = graph.ratios.get(coefficient, (0, 1))
    if abs(numerator) == 1 and 1 < denominator < 2**53:  # x / 3 can be exact where x · (1/3) cannot
        return graph.apply("div", term, graph.ratio(numerator * denominator))
    return graph.apply("mul", coefficient, term)


def connected(supports: dict[Node, list[Node]]) -> Iterator[list[Node]]:
    """The terms, in groups that share no member."""
    touching: dict[Node, list[Node]] = {}
    for term, members in paced(supports.items()):
        for member in members:
            touching.setdefault(member, []).append(term)
    while touching:
        waiting, group = [next(iter(touching))], set[Node]()
        for member in drained(waiting):
            for term in touching.pop(member, ()):
                if term not in group:
                    group.add(term)
                    waiting += supports[term]
        yield sorted(group)
