"""A choice between two nodes, which has a value wherever its condition and the chosen node have one.

Every operation is undefined where any argument is, and propagation relies on that. So each node of a branch is
split in two, both defined everywhere: a stand-in that equals it on its domain, and a flag that is 1 on the
domain and −1 off it. The choice selects among the stand-ins, and is undefined where the selected flag is −1.
Neither part depends on the condition, so a node is split once, however many choices it lies under.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple
from weakref import WeakKeyDictionary, WeakSet

from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.graph.simplify import factors_of
from interval.graph.sums import linear_parts
from interval.numbers.table import OPERATIONS, UNDEFINED

SIGNS = ("<", "<=", ">", ">=", "==", "!=")
_MOST_STEPS = 64

# An argument outside the domain is replaced by one just inside, where the operation is smooth. A distant one
# would widen the enclosure on every box across the domain's edge, however small the box.
_TINY, _ULP = Fraction(1, 2**500), Fraction(1, 2**52)


class Split(NamedTuple):
    stand_in: Node
    flag: Node
    choice: tuple[Node, str, Node, Node] | None = None  # the arguments of the `where` that made the node


_splits: WeakKeyDictionary[Graph, dict[Node, Split]] = WeakKeyDictionary()
_with_partial_conditions: WeakSet[Graph] = WeakSet()


def has_partial_condition(graph: Graph) -> bool:
    """Whether some choice was made on a condition that is not defined everywhere."""
    return graph in _with_partial_conditions


def where(graph: Graph, difference: Node, sign: str, a: Node, b: Node) -> Node:
    """The node that is `a` where `difference sign 0` holds, and `b` elsewhere."""
    if sign not in SIGNS:
        raise ValueError(f"unknown comparison {sign!r}: choose from {', '.join(SIGNS)}")
    if difference in graph.constants and (answer := flag_of(graph, difference, sign)) in graph.ratios:
        return a if answer == graph.one else b
    splits = splits_below(graph, [difference, a, b])
    test, first, second = splits[difference], splits[a], splits[b]
    if test.flag != graph.one:
        _with_partial_conditions.add(graph)
    choice = test.stand_in, sign, first.stand_in, second.stand_in
    value = _as_extreme(graph, *choice) or choose(graph, *choice)
    flag = both(graph, test.flag, choose(graph, test.stand_in, sign, first.flag, second.flag))
    if flag == graph.one:
        return value
    result = graph.apply("add", value, graph.apply("mul", graph.zero, graph.apply("sqrt", flag)))
    splits[result] = Split(value, flag, (difference, sign, a, b))
    return result


def copy_with_choices(graph: Graph) -> Graph:
    """A copy that still knows which of its nodes came from `where`."""
    twin = graph.copy()
    _splits[twin] = _splits.get(graph, {}).copy()
    return twin


def stand_ins(graph: Graph) -> set[Node]:
    """The stand-ins and flags made so far. Each operation in them that has a domain has a guard on its argument."""
    return {node for split in list(_splits.get(graph, {}).values()) for node in (split.stand_in, split.flag)}


def splits_below(graph: Graph, roots: list[Node]) -> dict[Node, Split]:
    """The graph's splits, with those of the roots and of all that they need."""
    splits = _splits.setdefault(graph, {})
    for node in paced(graph.below(roots, known=splits)):
        splits[node] = _split(graph, node, splits)
    return splits


def _as_extreme(graph: Graph, difference: Node, sign: str, x: Node, y: Node) -> Node | None:
    """If x − y is a multiple of the difference, the choice is a minimum or a maximum: a kink, and no jump."""
    gap, test = _short_sum(graph, {x: 1, y: -1}), _short_sum(graph, {difference: 1})
    if x == y or sign in ("==", "!=") or not gap or not test or gap.keys() != test.keys():
        return None
    factor, *others = {gap[term] / test[term] for term in test}
    return None if others else graph.apply("minimum" if (factor > 0) == ("<" in sign) else "maximum", x, y)


def _short_sum(graph: Graph, parts: dict[Node, int]) -> dict[Node, Fraction] | None:
    """The exact coefficients of a sum's terms. Unlike `read_sum` it gives up early, or nesting would be quadratic."""
    waiting, terms = {node: Fraction(weight) for node, weight in parts.items()}, dict[Node, Fraction]()
    for _ in range(_MOST_STEPS):
        if not waiting:
            return {term: weight for term, weight in terms.items() if weight}
        weight = waiting.pop(node := max(waiting))  # the latest first, so that its weight is complete
        linear = linear_parts(graph, node) if weight else ()
        if linear and all(coefficient in graph.ratios for _, coefficient in linear):
            for arg, coefficient in linear:
                waiting[arg] = waiting.get(arg, 0) + weight * Fraction(*graph.ratios[coefficient])
        else:
            term, size = (graph.one, Fraction(*graph.ratios[node])) if node in graph.ratios else (node, 1)
            terms[term] = terms.get(term, 0) + weight * size
    return None


def select(graph: Graph, test: Node, x: Node, y: Node) -> Node:
    """All three are defined everywhere, so any that does not matter can be dropped."""
    lo, hi = graph.constants.get(test, (-1.0, 1.0))
    return x if x == y or hi <= 0 else y if lo > 0 else graph.apply("select", test, x, y)


def choose(graph: Graph, difference: Node, sign: str, x: Node, y: Node) -> Node:
    if sign in (">", "<", "!="):
        x, y = y, x
    if sign in ("<=", ">"):
        return select(graph, difference, x, y)
    at_or_above = select(graph, graph.apply("neg", difference), x, y)
    return at_or_above if sign in (">=", "<") else select(graph, difference, at_or_above, y)


def flag_of(graph: Graph, difference: Node, sign: str) -> Node:
    return choose(graph, difference, sign, graph.one, graph.minus_one)


def both(graph: Graph, flag: Node, other: Node) -> Node:
    """Not their minimum, which would report a kink wherever they agree."""
    return flag if other in (flag, graph.one) else select(graph, flag, graph.minus_one, other)


def _split(graph: Graph, node: Node, splits: dict[Node, Split]) -> Split:
    if not graph.arguments(node):
        return Split(node, graph.one)
    name, parts = graph.nodes[node][0], [splits[arg] for arg in graph.arguments(node)]
    value, flag, _ = _extended(graph, name, [part.stand_in for part in parts])
    for part in parts:
        flag = both(graph, flag, part.flag)
    if name == "mul" and flag != graph.one:
        value = _with_xlogx(graph, node, splits) or value
    return Split(value, flag)


def _extended(graph: Graph, name: str, args: list[Node]) -> Split:
    """One operation on arguments that are defined everywhere."""
    if name == "meet":  # off the domain, the two stand-ins may differ
        return Split(args[0], graph.one)
    flag = graph.one
    if OPERATIONS[name].domain:
        x = args[0]
        for sign, edge in OPERATIONS[name].domain:
            inside = edge + (_ULP if edge else _TINY) * (1 if ">" in sign else -1)
            difference = graph.apply("sub", x, graph.ratio(edge))
            args[0] = choose(graph, difference, sign, args[0], graph.constant(inside))
            flag = both(graph, flag, flag_of(graph, difference, sign))
    elif UNDEFINED in OPERATIONS[name].troubles:
        place, flag = _domain(graph, name, args)
        args[place] = select(graph, flag, graph.constant(_TINY), args[place])
    return Split(graph.apply(name, *args), flag)


def _domain(graph: Graph, name: str, args: list[Node]) -> tuple[int, Node]:
    """The argument that, made small and positive, brings any point into the domain; and the domain's flag."""
    x, y = args[0], args[-1]
    match name:
        case "div":
            return 1, flag_of(graph, y, "!=")
        case "pown":
            return 0, flag_of(graph, x, "!=") if graph.constants[y][0] < 0 else graph.one
        case "pow":
            return 0, select(graph, y, flag_of(graph, x, ">"), flag_of(graph, x, ">="))
        case "tan":
            return 0, flag_of(graph, graph.apply("cos", x), "!=")
        case "atan2":
            return 1, flag_of(graph, graph.apply("add", graph.apply("sqr", x), graph.apply("sqr", y)), ">")
    raise NotImplementedError(f"the domain of {name} is not known to `where`")


def _with_xlogx(graph: Graph, node: Node, splits: dict[Node, Split]) -> Node | None:
    """The stand-in of a product that holds x·log x, which simplification could no longer recognise."""
    product, factors = factors_of(graph, node)
    for factor in factors:
        name, *args = graph.nodes[factor]
        if name == "log" and args[0] in factors and all(other in splits for other in factors):
            factors.remove(factor)
            factors.remove(args[0])
            for other in factors:
                product = graph.apply("mul", product, splits[other].stand_in)
            return graph.apply("mul", product, _extended(graph, "xlogx", [splits[args[0]].stand_in]).stand_in)
    return None
