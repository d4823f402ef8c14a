"""Powers of one shared node, written so that it occurs less often, and so that a pole gives no ∞ − ∞."""

from __future__ import annotations

from fractions import Fraction
from math import gcd, inf, lcm

from interval.graph.interrupts import paced
from interval.graph.monomials import Exponent, Monomial, Monomials, power
from interval.graph.nodes import Graph, Node
from interval.graph.sums import Terms, add_term, scaled, write_sum


def with_polynomials(graph: Graph, terms: Terms) -> Terms:
    """For positive whole powers."""
    polynomials: dict[Node, dict[int, Node]] = {}
    for term, coefficient in paced(terms.items()):
        base, degree = as_power(graph, term)
        polynomial = polynomials.setdefault(base, {})
        polynomial[degree] = (
            graph.apply("add", polynomial[degree], coefficient) if degree in polynomial else coefficient
        )
    if len(polynomials) == len(terms):
        return terms
    result: Terms = {}
    for base, coefficients in paced(polynomials.items()):
        powers = [(power(graph, base, degree), coefficient) for degree, coefficient in coefficients.items()]
        if len(powers) > 1:
            add_term(graph, result, graph.apply("meet", write_sum(graph, powers), _nested(graph, base, coefficients)))
        else:
            add_term(graph, result, *powers[0])
    return result


def with_any_powers(monomials: Monomials, terms: Terms) -> Terms:
    """For negative and fractional powers, however they are spelt: d⁻³, 1/d³ and (1/√d)⁶ are alike."""
    graph = monomials.graph
    groups: dict[Node, dict[Node, Monomial]] = {}
    for term in paced(terms):
        if len((found := monomials.read(term)).powers) == 1:
            groups.setdefault(next(iter(found.powers)), {})[term] = found
    terms = terms.copy()
    for base, members in paced(groups.items()):
        coefficients: dict[Exponent, Node] = {}
        for term, found in members.items() if len(members) > 1 else ():
            degree, weight = found.powers[base], graph.apply("mul", terms[term], found.coefficient)
            coefficients[degree] = graph.apply("add", coefficients.get(degree, graph.zero), weight)
        if all(degree > 0 and degree % 1 == 0 for degree in coefficients):
            continue
        if not all(-inf < lo and hi < inf for lo, hi in map(graph.constants.__getitem__, coefficients.values())):
            continue
        if (nested := _with_any_powers(monomials, base, coefficients)) is None:
            continue
        written = write_sum(graph, [(term, terms.pop(term)) for term in members])
        # With a pole and no root, or none that could fail, both forms are undefined just where the base is, or is zero.
        has_root = any(found.has_root for found in members.values())
        if max(coefficients) < 0 and (not has_root or monomials.is_never_negative(base)):
            add_term(graph, terms, nested)
        else:
            add_term(graph, terms, graph.apply("meet", written, nested))
    return terms


def _with_any_powers(monomials: Monomials, base: Node, coefficients: dict[Exponent, Node]) -> Node | None:
    graph, degrees = monomials.graph, sorted(coefficients, key=lambda degree: degree * degree)
    if len(degrees) == 1:
        return scaled(graph, coefficients[degrees[0]], power(graph, base, degrees[0])) if degrees[0] else None
    signs = {monomials.sign(coefficient) for coefficient in coefficients.values()}
    if signs in ({1}, {-1}) and min(degrees) * max(degrees) > 0 and monomials.sign(base) > 0:
        return None  # the terms rise or fall together, so their sum is as tight as can be
    a, b = coefficients[degrees[-1]], coefficients[degrees[0]]
    if degrees[1:] == [2 * degrees[0]] and 0 not in graph.enclosure(a):
        u = power(graph, base, degrees[0])
        product = graph.apply("mul", u, graph.apply("add", graph.apply("mul", a, u), b))  # accurate where u is tiny
        square = graph.apply("meet", completed_square(graph, u, a, b, graph.zero), product)
        if degrees[0] % 2 != 1 or degrees[0] > 0 or monomials.sign(base):
            return square
        return graph.apply("meet", square, _about_the_pole(graph, base, coefficients))  # u has both infinities
    if sum(degree < 0 for degree in degrees) < 2:
        return None
    near = {degree: c for degree, c in coefficients.items() if degree < 0}
    far = [
        (power(graph, base, degree) if degree else graph.one, c) for degree, c in coefficients.items() if degree >= 0
    ]
    plain = write_sum(graph, [(power(graph, base, degree), c) for degree, c in near.items()])
    return write_sum(graph, [(graph.apply("meet", plain, _about_the_pole(graph, base, near)), graph.one), *far])


def _about_the_pole(graph: Graph, base: Node, coefficients: dict[Exponent, Node]) -> Node:
    """The strongest pole, times a polynomial in a root of the base."""
    least = min(coefficients)
    scale = lcm(*((degree - least).denominator for degree in coefficients))
    if scale > 12:
        rest = write_sum(graph, [(power(graph, base, k - least), c) for k, c in coefficients.items() if k != least])
    else:
        raised = {int((degree - least) * scale): c for degree, c in coefficients.items() if degree != least}
        rest = _nested(graph, power(graph, base, Fraction(1, scale)), raised)
    return graph.apply("mul", power(graph, base, least), graph.apply("add", rest, coefficients[least]))


def _nested(graph: Graph, base: Node, coefficients: dict[int, Node]) -> Node:
    """A completed square, which gives the exact range; or else Horner's form, which is bounded at infinity."""
    unit, degrees = gcd(*coefficients), sorted(coefficients, reverse=True)
    leading = coefficients[degrees[0]]
    if degrees == [2 * unit, unit] and 0 not in graph.enclosure(leading):
        return completed_square(graph, power(graph, base, unit), leading, coefficients[unit], graph.zero)
    total = graph.zero
    for degree, following in zip(degrees, [*degrees[1:], 0], strict=True):
        total = graph.apply("add", total, coefficients[degree])
        total = graph.apply("mul", total, power(graph, base, degree - following))
    return total


def completed_square(graph: Graph, x: Node, a: Node, b: Node, c: Node) -> Node:
    """ax² + bx + c as a(x + h)² + c − ah², with h = b/2a."""
    h = graph.apply("div", b, graph.apply("add", a, a))
    rest = graph.apply("sub", c, graph.apply("mul", a, graph.apply("sqr", h)))
    return graph.apply("add", scaled(graph, a, graph.apply("sqr", graph.apply("add", x, h))), rest)


def as_power(graph: Graph, node: Node) -> tuple[Node, int]:
    """Only positive exponents count, since x·x⁻¹ must stay undefined at 0."""
    entry = graph.nodes[node]
    degree = 2 if entry[0] == "sqr" else graph.whole_number(entry[2]) if entry[0] == "pown" else None
    return (entry[1], degree) if degree and 0 < degree < 2**20 else (node, 1)
