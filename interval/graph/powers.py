"""`x ** y` for an exponent that takes separate values, such as an integer variable.

Where such an exponent is whole, a negative base has a power too, and 0 ** 0 is 1. An exponent that varies continuously
is whole only at isolated points, and keeps the domain of `pow`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any
from weakref import WeakKeyDictionary

from interval.graph.nodes import Graph, Node
from interval.graph.piecewise import where
from interval.scalar import Interval, from_ends

_STAIRS = frozenset({"floor", "ceil", "trunc", "round_ties_to_even", "round_ties_to_away", "sign"})
_KEEP_WHOLE = frozenset({"add", "sub", "mul", "neg", "sqr", "abs", "minimum", "maximum", "select"})


class _Values(IntEnum):
    WHOLE, SEPARATE, CONTINUOUS = range(3)


@dataclass
class _Known:
    """The variables' sides, and what has been found of the nodes so far."""

    lo: Sequence[float]
    hi: Sequence[float]
    integer: Sequence[bool]
    values: dict[Node, _Values] = field(default_factory=dict)
    ranges: dict[Node, Interval] = field(default_factory=dict)


_known: WeakKeyDictionary[Graph, _Known] = WeakKeyDictionary()


def declare_variables(graph: Graph, lo: Any, hi: Any, integer: Any) -> None:
    """Say which variables are integers, and their outer bounds. The graph then means nothing outside those."""
    _known[graph] = _Known(lo.tolist(), hi.tolist(), integer.tolist())


def variable_power(graph: Graph, base: Node, exponent: Node) -> Node:
    """The node for `base ** exponent`, where the exponent is no whole constant."""
    apply, known = graph.apply, _known.get(graph)
    plain = apply("pow", base, exponent)
    if known is None or exponent in graph.constants:
        return plain
    if (values := _values(graph, known, exponent)) == _Values.CONTINUOUS:
        return plain
    least = _range(graph, known, base).lo
    if least > 0 or (least == 0 and _range(graph, known, exponent).lo > 0):
        return plain

    # The tests are offset from the whole numbers, so that a box with one exponent touches no jump.
    half, quarter = graph.ratio(1, 2), graph.ratio(1, 4)
    halved = apply("mul", half, exponent)
    is_odd = apply("sub", apply("sub", halved, apply("floor", apply("add", halved, quarter))), quarter)
    sign = apply("select", is_odd, graph.one, apply("select", base, graph.minus_one, graph.one))
    signed = apply("mul", sign, apply("pow", apply("abs", base), exponent))
    one = apply("pown", base, graph.zero)  # it keeps the base's domain
    whole = where(graph, apply("sub", apply("abs", exponent), half), "<=", one, signed)
    if values == _Values.WHOLE:
        return whole
    return where(graph, apply("sub", exponent, apply("floor", exponent)), "<=", whole, plain)


def _values(graph: Graph, known: _Known, root: Node) -> _Values:
    for node in graph.below([root], known=known.values):
        name, *args = graph.nodes[node]
        if node in graph.constants:
            kind = _Values.SEPARATE if graph.whole_number(node) is None else _Values.WHOLE
        elif name == "variable":
            is_fixed = known.lo[args[0]] == known.hi[args[0]]
            kind = _Values.WHOLE if known.integer[args[0]] else _Values.SEPARATE if is_fixed else _Values.CONTINUOUS
        elif name in _STAIRS:
            kind = _Values.WHOLE
        else:
            kind = max(known.values[arg] for arg in (args[1:] if name == "select" else args))
            kind = kind if name in _KEEP_WHOLE else max(kind, _Values.SEPARATE)
        known.values[node] = kind
    return known.values[root]


def _range(graph: Graph, known: _Known, root: Node) -> Interval:
    for node in graph.below([root], known=known.ranges):
        name, *args = graph.nodes[node]
        if node in graph.constants:
            value = graph.enclosure(node)
        elif name == "variable":
            value = from_ends(*sorted((known.lo[args[0]], known.hi[args[0]])))  # an integer may have no value
        elif name == "pown":
            value = known.ranges[args[0]] ** graph.whole_number(args[1])
        else:
            value = Interval._apply(name, [known.ranges[arg] for arg in args])
        known.ranges[node] = value
    return known.ranges[root]
