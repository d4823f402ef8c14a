"""Bounds for quotients such as sin u / u and u³ / (eᵘ − 1), whose two parts vanish together.

Such a factor φ(u) is written as uᵐ times the ratio φ(u) / uᵐ, and the powers cancel. The ratio is clamped between
two functions that it never passes, which changes no value and bounds its enclosure at u = 0.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.graph.sums import linear_parts
from interval.graph.tracing import Traced, as_node
from interval.numbers.operand import apply

_MOST_STEPS, _HIGHEST = 16, 64  # in taking one product apart; of an exponent


def _between(a: Any, b: Any) -> tuple[Any, Any]:
    return apply("minimum", a, b), apply("maximum", a, b)


# The order m of the zero, and the least and greatest φ(u) / uᵐ: by Taylor's theorem, or as a mean of the slope.
_RATIOS: dict[str, tuple[int, Callable[[Any], tuple[Any, Any]]]] = {
    "sin": (1, lambda u: (1 - u * u / 6, 1)),
    "asinh": (1, lambda u: (1 - u * u / 6, 1)),
    "tanh": (1, lambda u: (1 - u * u / 3, 1)),
    "atan": (1, lambda u: (1 - u * u / 3, 1)),
    "sinh": (1, lambda u: (1, apply("cosh", u))),
    "asin": (1, lambda u: (1, 1 + u * u)),
    "expm1": (1, lambda u: _between(1, apply("exp", u))),
    "log1p": (1, lambda u: _between(1, 1 / (1 + u))),
    "cos - 1": (2, lambda u: (-0.5, u * u / 24 - 0.5)),
    "cosh - 1": (2, lambda u: (0.5, apply("cosh", u) / 2)),
}
_LESS_ONE = {"exp": "expm1", "cos": "cos - 1", "cosh": "cosh - 1"}


def with_removable_poles(graph: Graph, roots: Sequence[Node]) -> list[Node]:
    if not any(entry[0] in _RATIOS or entry[0] in _LESS_ONE or entry[0] == "log" for entry in graph.nodes):
        return list(roots)
    new: dict[Node, Node] = {}
    kinds: dict[Node, int] = {}  # of each factor and product: 1 if it has such a zero, plus 2 if it has a pole
    for node in paced(graph.below(roots)):
        name, args = graph.nodes[node][0], graph.arguments(node)
        result = graph.apply(name, *(new.get(a, a) for a in args)) if new and not new.keys().isdisjoint(args) else node
        if args and name in ("mul", "div", "neg", "sqr", "pown"):
            is_pole = (
                args[1] not in graph.constants if name == "div" else name == "pown" and graph.constants[args[1]][0] < 0
            )
            kinds[node] = kinds.get(args[0], 0) | kinds.get(args[-1], 0) | 2 * is_pole
            if kinds[node] == 3 and name in ("mul", "div") and not linear_parts(graph, result):
                result = _cancelled(graph, result)
        elif args and (name == "log" or _zero(graph, node)):
            kinds[node] = 3 if name == "log" else 1
        if result != node:
            new[node] = result
    return [new.get(root, root) for root in roots]


def _zero(graph: Graph, node: Node) -> tuple[str, Node, Node] | None:
    """If the node is ±φ(u): the name of φ, u, and the sign."""
    name, *args = graph.nodes[node]
    if name in _RATIOS:
        return name, args[0], graph.one
    if name == "log":
        kind, *parts = graph.nodes[args[0]]
        is_sum = kind in ("add", "sub") and parts[0] == graph.one
        u = graph.apply(kind, graph.zero, parts[1]) if is_sum else graph.apply("sub", args[0], graph.one)
        return "log1p", u, graph.one
    if name == "sub" and graph.one in args:
        sign, other = (graph.one, args[0]) if args[1] == graph.one else (graph.minus_one, args[1])
        inner, *rest = graph.nodes[other]
        return (_LESS_ONE[inner], rest[0], sign) if inner in _LESS_ONE else None
    return None


def _factors(graph: Graph, root: Node) -> tuple[Node, Counter[Node]]:
    """A constant, and a whole exponent for each other factor. A product that was rewritten is read as written."""
    coefficient, degrees, waiting = graph.one, Counter[Node](), [(root, 1)]
    for _ in range(_MOST_STEPS):
        if not waiting:
            break
        node, degree = waiting.pop()
        name, args = graph.nodes[node][0], graph.arguments(node)
        exponent = 2 if name == "sqr" else graph.whole_number(args[1]) if name == "pown" and args else None
        if node in graph.constants and 0 not in graph.enclosure(node):
            coefficient = graph.apply("mul", coefficient, graph.apply("pown", node, graph.ratio(degree)))
        elif args and name in ("mul", "div"):
            waiting += [(args[0], degree), (args[1], degree if name == "mul" else -degree)]
        elif args and name in ("neg", "meet"):
            waiting += [(args[0], degree), (graph.minus_one if name == "neg" else graph.one, degree)]
        elif exponent and abs(exponent * degree) <= _HIGHEST:
            waiting.append((args[0], exponent * degree))
        else:
            degrees[node] += degree
    for node, degree in waiting:
        degrees[node] += degree
    return coefficient, degrees


def _cancelled(graph: Graph, node: Node) -> Node:
    """The new form is defined wherever the product is, and their meet nowhere else."""
    coefficient, degrees = _factors(graph, node)
    zeros = {
        factor: (zero, *_factors(graph, zero[1]))
        for factor, degree in degrees.items()
        if degree and graph.arguments(factor) and (zero := _zero(graph, factor))
    }
    below = {factor for factor, degree in degrees.items() if degree < 0}
    below.update(part for factor in below & zeros.keys() for part, power in zeros[factor][2].items() if power > 0)
    logged = {
        graph.nodes[factor][1] for factor, degree in degrees.items() if degree and graph.nodes[factor][0] == "log"
    }
    above = {factor for factor, degree in degrees.items() if degree > 0}
    above.update(part for factor in above & zeros.keys() for part in zeros[factor][2])
    result, is_changed = graph.one, False
    for factor, ((name, u, sign), scale, parts) in zeros.items():
        # No factor of u may be zero where the product is defined, and one must have something to cancel against.
        is_nonzero = all(power > 0 and part in below | logged for part, power in parts.items())
        if parts and is_nonzero and (degrees[factor] > 0 or not above.isdisjoint(parts)):
            (order, limits), degree, is_changed = _RATIOS[name], degrees.pop(factor), True
            least, most = (as_node(graph, limit) for limit in limits(Traced(graph, u)))
            ratio = graph.apply("div", graph.apply("mul", sign, factor), graph.apply("pown", u, graph.ratio(order)))
            ratio = graph.apply("maximum", graph.apply("minimum", ratio, most), least)
            ratio = graph.apply("mul", graph.apply("mul", sign, graph.apply("pown", scale, graph.ratio(order))), ratio)
            result = graph.apply("mul", result, graph.apply("pown", ratio, graph.ratio(degree)))
            degrees.update({part: power * order * degree for part, power in parts.items()})
    if not is_changed:
        return node
    rest = coefficient
    for factor, degree in degrees.items():
        rest = graph.apply("mul", rest, graph.apply("pown", factor, graph.ratio(degree))) if degree else rest
    return graph.apply("meet", node, graph.apply("mul", rest, result))
