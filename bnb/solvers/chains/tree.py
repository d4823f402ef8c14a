"""Finds the tree in a sum: links of terms that meet in single variables and close no cycle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from interval.graph.derivatives import differentiate
from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.graph.sums import read_sum, write_sum
from interval.kernels.tape import Tape

_LARGEST_LINK = 3  # variables: its edges grow as the cells to this power

Scope = frozenset[int]
Terms = list[tuple[Node, Node]]


@dataclass(frozen=True)
class Link:
    """(term, coefficient) pairs in a few variables. The first of those is the parent, and the rest its children."""

    variables: tuple[int, ...]
    terms: Terms


def find_links(graph: Graph, total: Node, size: int) -> list[Link] | None:
    """Links that add up to `total`, parents before children; None if there is no such tree, or nothing to gain.

    Each variable is a child in exactly one link. The root is an extra variable, number `size`, in no term.
    """
    found = read_sum(graph, total)
    scopes = _scopes(graph, list(found.terms))
    if scopes is None:
        return None
    homes = _homes(dict.fromkeys(scopes[term] for term in found.terms))
    touching: list[list[Scope]] = [[] for _ in range(size)]
    for scope in paced(dict.fromkeys(homes.values())):
        for variable in scope:
            touching[variable].append(scope)
    if all(len(around) < 2 for around in touching) or (order := _hang(touching)) is None:
        return None
    links = [Link(variables, []) for variables in paced(order)]
    by_scope = {frozenset(link.variables): link for link in paced(links)}
    by_scope |= {frozenset([child]): link for link in paced(links) for child in link.variables[1:]}
    by_scope[frozenset()] = links[0]
    for term, coefficient in paced(found.terms.items()):
        by_scope[homes.get(scopes[term], scopes[term])].terms.append((term, coefficient))
    links[0].terms.append((found.constant, graph.one))
    return links


def _scopes(graph: Graph, terms: list[Node]) -> dict[Node, Scope] | None:
    """The variables of each node under the terms, unless one has too many."""
    scopes: dict[Node, Scope] = {}
    for node in paced(graph.below(terms)):
        entry = graph.nodes[node]
        scope = frozenset(entry[1:] if entry[0] == "variable" else ())
        scopes[node] = scope = scope.union(*(scopes[arg] for arg in graph.arguments(node)))
        if len(scope) > _LARGEST_LINK:
            return None
    return scopes


def _homes(scopes: dict[Scope, None]) -> dict[Scope, Scope]:
    """For each scope of several variables, a largest one that holds it."""
    homes = {scope: scope for scope in scopes if len(scope) > 1}
    for scope in scopes:
        if len(scope) > 2:
            homes.update({scope - {variable}: scope for variable in scope})
    return homes


def _hang(touching: list[list[Scope]]) -> list[tuple[int, ...]] | None:
    """The links' variables, breadth first; None on meeting a cycle. Starting at a leaf keeps a chain's links alike."""
    size = len(touching)
    order: list[tuple[int, ...]] = []
    reached: set[int] = set()
    used: set[Scope] = set()
    for start in sorted(range(size), key=lambda variable: len(touching[variable]) > 1):
        if start in reached:
            continue
        order.append((size, start))
        reached.add(start)
        waiting = [start]
        for parent in paced(waiting):
            for scope in touching[parent]:
                if scope not in used:
                    children = sorted(scope - {parent})
                    if not reached.isdisjoint(children):
                        return None
                    used.add(scope)
                    reached.update(children)
                    waiting += children
                    order.append((parent, *children))
    return order


class Layout:
    """Link k has the variables `members[k, :sizes[k]]`, and its function and gradient in `tapes[shapes[k]]`."""

    def __init__(self, source: Graph, links: Sequence[Link], negated: bool) -> None:
        self.sizes = np.array([len(link.variables) for link in links], dtype=np.int64)
        self.members = np.zeros((len(links), self.sizes.max()), dtype=np.int64)
        graph = Graph()  # one for all links, so that those that are the same function become the same node
        known: dict[tuple[Node, int], int] = {}
        shapes = []
        for row, link in zip(self.members, links, strict=True):
            row[: len(link.variables)] = link.variables
            places = {source.variable(index): graph.variable(k) for k, index in enumerate(link.variables)}
            copies = graph.adopt(source, [node for pair in link.terms for node in pair], places)
            total = write_sum(graph, sorted(zip(copies[::2], copies[1::2], strict=True)))
            function = graph.apply("neg", total) if negated else total
            shapes.append(known.setdefault((function, len(link.variables)), len(known)))
        self.shapes = np.array(shapes, dtype=np.int64)
        self.tapes = [_with_gradient(graph, function, size) for function, size in known]
        self.dearest = max(tape.cost for tape in self.tapes)


def _with_gradient(graph: Graph, function: Node, size: int) -> Tape:
    partials = differentiate(graph, function)
    return Tape(graph, size, [function], [partials.get(index, graph.zero) for index in range(size)])
