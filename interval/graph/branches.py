"""Keeps the branch that `where` does not take away from its own poles and edges.

A branch's stand-in has a value everywhere, but its troubles count on every box, as those of 1 / x do at 0 in
where(x < 1, x, 1 / x). With max(x, 1) for its x, it has the same value wherever it is taken, and no pole.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.graph.sums import linear_parts
from interval.numbers.scalar import Interval
from interval.numbers.table import OPERATIONS, UNDEFINED, troubles_of

_PLAIN_GUARDS = ("div", "pown", "pow")
_COPIES = 10  # of the whole graph, at most: nested choices would take its size squared


def with_clamped_branches(graph: Graph, roots: Sequence[Node], total: Collection[Node]) -> list[Node]:
    """The nodes in `total` are defined at every point, because each operation with a domain has a guard.

    A guard must go on testing the very argument that it guards. Its test is made of that argument by `select` and by
    constant shifts, and no such node is ever the one that is replaced.
    """
    order = graph.below(roots) if total else []
    new: dict[Node, Node] = {}
    room = _COPIES * len(order)
    for node in paced(order):
        name, args = graph.nodes[node][0], graph.arguments(node)
        changed = [new.get(arg, arg) for arg in args]
        if name == "select" and args and room > 0 and (switch := _switch(graph, changed[0])):
            inner, edge, rises = switch
            for k, clamp in enumerate(("minimum", "maximum") if rises else ("maximum", "minimum"), 1):
                if args[k] in total:
                    above = graph.below([changed[k]], known={inner})
                    room -= len(above)
                    if _is_smooth_at(graph, above, {inner: graph.enclosure(edge)}):
                        changed[k] = _clamped(graph, changed[k], above, {inner: graph.apply(clamp, inner, edge)})
        if changed != list(args):
            new[node] = graph.apply(name, *changed)
    return [new.get(root, root) for root in roots]


def _switch(graph: Graph, test: Node) -> tuple[Node, Node, bool] | None:
    """A node, the constant at which it makes the test zero, and whether the test rises with it."""
    edge, rises = graph.zero, True
    while parts := linear_parts(graph, test):
        varying = [part for part in parts if part[0] not in graph.constants]
        if len(varying) != 1 or 0 in (slope := graph.enclosure(varying[0][1])):
            break
        for arg, coefficient in parts:
            if arg in graph.constants:
                edge = graph.apply("sub", edge, graph.apply("mul", coefficient, arg))
        test, edge, rises = varying[0][0], graph.apply("div", edge, varying[0][1]), rises == (slope.lo > 0)
    is_replaceable = test not in graph.constants and graph.nodes[test][0] != "select"
    return (test, edge, rises) if is_replaceable else None


def _is_smooth_at(graph: Graph, above: list[Node], values: dict[Node, Interval]) -> bool:
    """If not, as for √x at 0, clamping would spread the trouble over all the side on which the branch is not taken."""
    for node in paced(above):
        name, args = graph.nodes[node][0], graph.arguments(node)
        if node in graph.constants:
            values[node] = graph.enclosure(node)
        elif name == "select" and args[0] in values and 0 in values[args[0]]:
            return False
        elif args and all(arg in values for arg in args):
            operands = tuple(values[arg] for arg in args)
            values[node] = Interval._apply(name, operands)
            if troubles_of(name, values[node], operands):
                return False
    return True


def _clamped(graph: Graph, branch: Node, above: list[Node], new: dict[Node, Node]) -> Node:
    """The branch stays as it is unless a guard in it depends on the node that is replaced."""
    has_guard = False
    for node in paced(above):
        name, args = graph.nodes[node][0], graph.arguments(node)
        if args and UNDEFINED in OPERATIONS[name].troubles and not (OPERATIONS[name].domain or name in _PLAIN_GUARDS):
            return branch  # such as tan, whose guard tests a cosine
        if any(arg in new for arg in args):
            has_guard |= name == "select" and args[0] in new
            new[node] = graph.apply(name, *(new.get(arg, arg) for arg in args))
    return new[branch] if has_guard else branch
