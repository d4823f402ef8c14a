"""Where a node is NaN on floats, for the NumPy functions that go on from a NaN as if nothing had happened.

An infinity is no NaN. A pole stays outside the domain of all that is computed from it, unless a NaN comes of it
whatever its sign, as in 0 · log 0.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial, reduce
from typing import NamedTuple
from weakref import WeakKeyDictionary

from interval.graph.nodes import Graph, Node
from interval.graph.piecewise import Split, both, choose, flag_of, select, splits_below
from interval.graph.ranges import node_range, stays_in_domains
from interval.numbers.table import OPERATIONS


class _Flags(NamedTuple):
    """Nodes that are defined everywhere: 1 where this is certain of the value on floats, and −1 elsewhere."""

    nan: Node
    not_finite: Node


_flags: WeakKeyDictionary[Graph, dict[Node, _Flags]] = WeakKeyDictionary()


def is_defined(graph: Graph, node: Node) -> bool:
    """Whether the node is proved to have a value throughout the box."""
    return stays_in_domains(graph, node) or node_range(graph, splits_below(graph, [node])[node].flag).lo > 0


def or_positive(graph: Graph, node: Node) -> Node:
    """A node that is defined everywhere: it equals `node` where that is defined, and 1 elsewhere."""
    split = splits_below(graph, [node])[node]
    return select(graph, split.flag, graph.one, split.stand_in)


def nan_flag(graph: Graph, root: Node) -> Node | None:
    """A node that is 1 where `root` is NaN and −1 elsewhere; None if it is proved to be nowhere NaN in the box."""
    if stays_in_domains(graph, root):
        return None
    splits, flags = splits_below(graph, [root]), _flags.setdefault(graph, {})
    waiting = [root]
    while waiting:
        node = waiting[-1]
        split = splits[node]
        args = split.choice[2:] if split.choice else graph.arguments(node)
        if node in flags or split.flag == graph.one or stays_in_domains(graph, node):
            flags.setdefault(waiting.pop(), _Flags(graph.minus_one, graph.minus_one))
        elif missing := [arg for arg in args if arg not in flags]:
            waiting += missing
        elif split.choice:
            test, sign = splits[split.choice[0]], split.choice[1]
            pairs = zip(*(flags[arg] for arg in args), strict=True)
            flags[node] = _Flags(*(both(graph, test.flag, choose(graph, test.stand_in, sign, *p)) for p in pairs))
        else:
            nan = _any(graph, [*_passed_on(graph, node, splits, flags), *_made(graph, node, splits, flags)])
            flags[node] = _Flags(nan, _any(graph, [nan, *_infinities(graph, node, splits, flags)]))
    flag = flags[root].nan
    if node_range(graph, flag).hi < 0:
        return None
    splits[flag] = Split(flag, graph.one)
    return flag


def _any(graph: Graph, flags: Iterable[Node]) -> Node:
    return reduce(
        lambda a, b: a if b in (a, graph.minus_one) else select(graph, a, b, graph.one), flags, graph.minus_one
    )


def _all(graph: Graph, *flags: Node) -> Node:
    return reduce(partial(both, graph), flags)


def _passed_on(graph: Graph, node: Node, splits: dict[Node, Split], flags: dict[Node, _Flags]) -> list[Node]:
    name, *args = graph.nodes[node]
    if name not in ("pow", "pown"):
        return [flags[arg].nan for arg in args]
    base, exponent = args  # NaN ** 0 and 1 ** NaN are 1
    is_not_one = flag_of(graph, graph.apply("sub", splits[base].stand_in, graph.one), "!=")
    return [
        _all(graph, flags[base].nan, splits[exponent].flag, flag_of(graph, splits[exponent].stand_in, "!=")),
        _all(graph, flags[exponent].nan, splits[base].flag, is_not_one),
        _all(graph, flags[base].nan, flags[exponent].nan),
    ]


def _made(graph: Graph, node: Node, splits: dict[Node, Split], flags: dict[Node, _Flags]) -> list[Node]:
    """The flags of the ways in which the operation makes a NaN of arguments that are none."""
    name, *args = graph.nodes[node]

    def holds(arg: Node, sign: str, edge: Node = graph.zero) -> Node:
        return both(graph, splits[arg].flag, flag_of(graph, graph.apply("sub", splits[arg].stand_in, edge), sign))

    match name:
        case "div":
            return [_all(graph, *(holds(x, "==") for x in args)), _all(graph, *(flags[x].not_finite for x in args))]
        case "mul" | "fma":
            return [both(graph, flags[x].not_finite, holds(y, "==")) for x, y in (args[:2], args[1::-1])]
        case "pow":
            is_fraction = holds(args[1], "!=", graph.apply("floor", splits[args[1]].stand_in))
            return [both(graph, holds(args[0], "<"), is_fraction)]
    operation = OPERATIONS[name]
    outside = [holds(args[0], "<" if ">" in sign else ">", graph.ratio(edge)) for sign, edge in operation.domain]
    return [*outside, flags[args[0]].not_finite] if operation.at_infinity == "nan" else outside


def _infinities(graph: Graph, node: Node, splits: dict[Node, Split], flags: dict[Node, _Flags]) -> list[Node]:
    """The flags of the ways in which the result is infinite, if it is not NaN."""
    name, *args = graph.nodes[node]
    keeps_first = name == "div" or (name in ("pow", "pown") and graph.constants.get(args[1], (0, 0))[0] > 0)
    kept = args if OPERATIONS[name].at_infinity == "not finite" else args[:1] if keeps_first else []
    found = [flags[arg].not_finite for arg in kept]
    # Off the domain of these, floats give an infinity or NaN.
    has_open_edge = any("=" not in sign for sign, _ in OPERATIONS[name].domain)
    if has_open_edge or name in ("div", "pown") or (name == "pow" and args[1] in graph.constants):
        found.append(_all(graph, flag_of(graph, splits[node].flag, "<="), *(splits[arg].flag for arg in args)))
    return found
