"""`x ** y` for an exponent that takes separate values, such as an integer variable.

Where such an exponent is whole, a negative base has a power too, and 0 ** 0 is 1. An exponent that varies continuously
is whole only at isolated points, and keeps the domain of `pow`.
"""

from __future__ import annotations

from enum import IntEnum
from math import ceil
from weakref import WeakKeyDictionary

from interval.graph.nodes import Graph, Node
from interval.graph.piecewise import where
from interval.graph.ranges import Declared, declared_variables, node_range
from interval.numbers.table import OPERATIONS


class _Values(IntEnum):
    WHOLE, SEPARATE, CONTINUOUS = range(3)


_known: WeakKeyDictionary[Graph, dict[Node, _Values]] = WeakKeyDictionary()


def variable_power(graph: Graph, base: Node, exponent: Node) -> Node:
    """The node for `base ** exponent`, where the exponent is no whole constant."""
    apply, declared = graph.apply, declared_variables(graph)
    plain = apply("pow", base, exponent)
    if declared is None or exponent in graph.constants:
        return plain
    if (values := _values(graph, declared, exponent)) == _Values.CONTINUOUS:
        return plain
    least, exponents = node_range(graph, base).lo, node_range(graph, exponent)
    is_never_whole = exponents.is_bounded and not exponents.is_empty and ceil(exponents.lo) > exponents.hi
    if least > 0 or (least == 0 and exponents.lo > 0) or is_never_whole:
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


def _values(graph: Graph, declared: Declared, root: Node) -> _Values:
    known = _known.setdefault(graph, {})
    for node in graph.below([root], known=known):
        name, *args = graph.nodes[node]
        if node in graph.constants:
            kind = _Values.SEPARATE if graph.whole_number(node) is None else _Values.WHOLE
        elif name == "variable":
            is_fixed = declared.lo[args[0]] == declared.hi[args[0]]
            kind = _Values.WHOLE if declared.integer[args[0]] else _Values.SEPARATE if is_fixed else _Values.CONTINUOUS
        elif OPERATIONS[name].is_whole == "always":
            kind = _Values.WHOLE
        else:
            kind = max(known[arg] for arg in (args[1:] if name == "select" else args))
            kind = kind if OPERATIONS[name].is_whole else max(kind, _Values.SEPARATE)
        known[node] = kind
    return known[root]
