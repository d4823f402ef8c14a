"""What the variables' bounds say of a node while a function is traced: its range, and whether it is defined."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.numbers.scalar import Interval, from_ends
from interval.numbers.table import OPERATIONS, UNDEFINED, troubles_of


@dataclass
class Declared:
    lo: Sequence[float]
    hi: Sequence[float]
    integer: Sequence[bool]


@dataclass
class _Known:
    declared: Declared | None = None
    ranges: dict[Node, Interval] = field(default_factory=dict)
    defined: dict[Node, bool] = field(default_factory=dict)


_known: WeakKeyDictionary[Graph, _Known] = WeakKeyDictionary()


def declare_variables(graph: Graph, lo: Any, hi: Any, integer: Any) -> None:
    """Say which variables are integers, and their outer bounds. The graph then means nothing outside those."""
    _known[graph] = _Known(Declared(lo.tolist(), hi.tolist(), integer.tolist()))


def declared_variables(graph: Graph) -> Declared | None:
    return _known_of(graph).declared


def node_range(graph: Graph, root: Node) -> Interval:
    """The natural enclosure of the node within the bounds."""
    known = _known_of(graph)
    return range_within(graph, root, known.declared, known.ranges)


def range_within(graph: Graph, root: Node, sides: Declared | None, ranges: dict[Node, Interval]) -> Interval:
    """The same within any bounds, or none. `ranges` keeps what was found for those."""
    for node in paced(graph.below([root], known=ranges)):
        name, *args = graph.nodes[node]
        if node in graph.constants:
            ranges[node] = graph.enclosure(node)
        elif name == "variable":  # the ends are sorted since an integer may have no value
            ranges[node] = from_ends(*sorted((sides.lo[args[0]], sides.hi[args[0]]))) if sides else Interval.entire()
        else:
            ranges[node] = Interval._apply(name, [ranges[arg] for arg in args])
    return ranges[root]


def stays_in_domains(graph: Graph, root: Node) -> bool:
    """Whether every operation on the way to the node is proved to be defined within the bounds."""
    defined = _known_of(graph).defined
    for node in paced(graph.below([root], known=defined)):
        name, args = graph.nodes[node][0], graph.arguments(node)
        defined[node] = all(defined[arg] for arg in args)
        is_partial = args and UNDEFINED in OPERATIONS[name].troubles and not _is_whole_power(graph, name, args)
        if is_partial and defined[node]:
            ranges = tuple(node_range(graph, arg) for arg in args)
            defined[node] = not troubles_of(name, node_range(graph, node), ranges) & UNDEFINED
    return defined[root]


def _is_whole_power(graph: Graph, name: str, args: Sequence[Node]) -> bool:
    return name == "pown" and graph.constants[args[1]][0] >= 0


def _known_of(graph: Graph) -> _Known:
    return _known.get(graph) or _known.setdefault(graph, _Known())
