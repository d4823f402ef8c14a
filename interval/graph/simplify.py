"""Rewrites that tighten enclosures. Each keeps the function's value and its domain.

Whatever has nothing to gain stays as it was written, since its author may have chosen that form to avoid
cancellation. Where neither of two forms is always tighter, the result is their `meet`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import gcd

from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.graph.sums import linear_parts, read_sum, scaled, write_sum
from interval.numbers.table import OPERATIONS, UNDEFINED

_MOST_FACTORS = 24  # looked through at each product, which keeps a long one from costing its length squared
_LINEAR = ("add", "sub", "neg", "mul", "div")


def simplify(graph: Graph, roots: Sequence[Node]) -> list[Node]:
    order = [node for node in paced(graph.below(roots)) if graph.arguments(node)]
    uses = Counter(arg for node in paced(order) for arg in graph.nodes[node][1:])
    uses.update(roots)
    linear = {
        node: parts for node in paced(order) if graph.nodes[node][0] in _LINEAR and (parts := linear_parts(graph, node))
    }
    # A sum that is used twice is kept whole, or what is shared would be computed again.
    shared = {node for node, parts in linear.items() if len(parts) == 2 and uses[node] > 1}
    inner = {arg for parts in linear.values() for arg, _ in parts if uses[arg] == 1}
    new: dict[Node, Node] = {}
    whole: set[Node] = set()
    for node in paced(order):
        name, *args = graph.nodes[node]
        changed = [new.get(arg, arg) for arg in args]
        result = node if changed == args else graph.apply(name, *changed)
        if node in linear:
            if node not in inner:
                result = _collected(graph, result, whole)
        elif name == "mul" and graph.nodes[result][0] == "mul" and result not in graph.constants:
            result = _product(graph, result)
        if node in shared:
            whole.add(result)
        new[node] = result
    return [new.get(root, root) for root in roots]


def _collected(graph: Graph, node: Node, whole: set[Node]) -> Node:
    """Like terms are added up, and powers of one base become a polynomial in which it occurs less often."""
    found = read_sum(graph, node, whole)
    polynomials: dict[Node, dict[int, Node]] = {}
    for term, coefficient in paced(found.terms.items()):
        if coefficient != graph.zero or _may_be_undefined(graph, term):
            base, degree = _as_power(graph, term)
            polynomials.setdefault(base, {})[degree] = coefficient
    if not found.merged and len(polynomials) == len(found.terms):
        return node
    terms = []
    for base, coefficients in paced(polynomials.items()):
        powers = [(_power(graph, base, degree), coefficient) for degree, coefficient in coefficients.items()]
        if len(powers) > 1:
            both = graph.apply("meet", write_sum(graph, powers), _nested(graph, base, coefficients))
            powers = [(both, graph.one)]
        terms += powers
    return write_sum(graph, terms, found.constant)


def _nested(graph: Graph, base: Node, coefficients: dict[int, Node]) -> Node:
    """A completed square, which gives the exact range; or else Horner's form, which is bounded at infinity."""
    unit, degrees = gcd(*coefficients), sorted(coefficients, reverse=True)
    leading = coefficients[degrees[0]]
    if degrees == [2 * unit, unit] and 0 not in graph.enclosure(leading):
        return _completed_square(graph, _power(graph, base, unit), leading, coefficients[unit], graph.zero)
    total = graph.zero
    for degree, following in zip(degrees, [*degrees[1:], 0], strict=True):
        total = graph.apply("add", total, coefficients[degree])
        total = graph.apply("mul", total, _power(graph, base, degree - following))
    return total


def _completed_square(graph: Graph, x: Node, a: Node, b: Node, c: Node) -> Node:
    """ax² + bx + c as a(x + h)² + c − ah², with h = b/2a."""
    h = graph.apply("div", b, graph.apply("add", a, a))
    rest = graph.apply("sub", c, graph.apply("mul", a, graph.apply("sqr", h)))
    return graph.apply("add", scaled(graph, a, graph.apply("sqr", graph.apply("add", x, h))), rest)


def _product(graph: Graph, node: Node) -> Node:
    """Equal factors become a power, x·log x one operation, and (ax + b)(cx + d) a completed square."""
    coefficient, factors = factors_of(graph, node)
    degrees: Counter[Node] = Counter()
    for factor in factors:
        base, degree = _as_power(graph, factor)
        degrees[base] += degree
    rewritten = len(degrees) < len(factors)
    for base in list(degrees):
        name, *args = graph.nodes[base]
        if name == "log" and degrees[base] and degrees[args[0]]:  # log x may be spent on log log x
            degrees.subtract([base, args[0]])
            degrees[graph.apply("xlogx", args[0])] += 1
            rewritten = True
    if rewritten:
        product = graph.one
        for base, degree in (+degrees).items():
            product = graph.apply("mul", product, _power(graph, base, degree))
        return scaled(graph, coefficient, product)
    sides = [_affine(graph, arg) for arg in graph.arguments(node)]
    (x, a, b), (y, c, d) = sides
    if x != y or 0 in graph.enclosure(leading := graph.apply("mul", a, c)):
        return node
    middle = graph.apply("add", graph.apply("mul", a, d), graph.apply("mul", b, c))
    return graph.apply("meet", _completed_square(graph, x, leading, middle, graph.apply("mul", b, d)), node)


def factors_of(graph: Graph, node: Node) -> tuple[Node, list[Node]]:
    factors: list[Node] = []
    coefficient, waiting = graph.one, [node]
    while waiting:
        factor = waiting.pop()
        name = graph.nodes[factor][0]
        if name in ("mul", "neg", "div") and len(parts := linear_parts(graph, factor)) == 1:
            coefficient = graph.apply("mul", coefficient, parts[0][1])
            waiting.append(parts[0][0])
        elif name == "mul" and factor not in graph.constants and len(factors) + len(waiting) < _MOST_FACTORS:
            waiting += graph.arguments(factor)
        else:
            factors.append(factor)
    return coefficient, factors


def _affine(graph: Graph, node: Node) -> tuple[Node, Node, Node]:
    """x, a and b such that the node is ax + b."""
    slope, offset = graph.one, graph.zero
    while parts := linear_parts(graph, node):
        varying = [part for part in parts if part[0] not in graph.constants]
        if len(varying) != 1:
            break
        for arg, coefficient in parts:
            if arg in graph.constants:
                offset = graph.apply("add", offset, graph.apply("mul", slope, graph.apply("mul", coefficient, arg)))
        node, slope = varying[0][0], graph.apply("mul", slope, varying[0][1])
    return node, slope, offset


def _as_power(graph: Graph, node: Node) -> tuple[Node, int]:
    """Only positive exponents count, since x·x⁻¹ must stay undefined at 0."""
    entry = graph.nodes[node]
    degree = 2 if entry[0] == "sqr" else graph.whole_number(entry[2]) if entry[0] == "pown" else None
    return (entry[1], degree) if degree and 0 < degree < 2**20 else (node, 1)


def _power(graph: Graph, base: Node, degree: int) -> Node:
    return base if degree == 1 else graph.apply("pown", base, graph.ratio(degree))


def _may_be_undefined(graph: Graph, root: Node) -> bool:
    return any(
        graph.arguments(node)
        and UNDEFINED in OPERATIONS[graph.nodes[node][0]].troubles
        and _as_power(graph, node)[1] == 1
        for node in graph.below([root])
    )
