"""Sums of products: quadratic forms are multiplied out, and common factors are taken out.

The first spelling is then the same however the sum was written, and a second one keeps what brackets gain.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Callable, Container, Iterable

from interval.graph.interrupts import drained, paced
from interval.graph.monomials import Monomial, Monomials, power
from interval.graph.nodes import Graph, Node
from interval.graph.polynomials import with_polynomials
from interval.graph.sums import Sum, Terms, add_term, connected, linear_parts, read_sum, write_sum

_LARGEST_LINK = 3  # variables, as the solver for chains takes them
_GROWTH = 4  # how many times longer a form may get when it is multiplied out
_MOST_PRODUCTS = 250_000  # of members, in multiplying out one form
_MOST_TERMS = 120  # of a sum whose common factors are taken out: on longer ones a second spelling has not paid

Scope = frozenset[int]


class Links:
    """A sum of terms in a few variables each, which close no cycle, is solved term by term. So none may be joined."""

    def __init__(self, graph: Graph, is_wanted: bool) -> None:
        self._graph, self._is_wanted = graph, is_wanted
        self._scopes: dict[Node, Scope | None] = {}

    def of(self, terms: Iterable[Node]) -> list[list[Node]] | None:
        """The terms of each link, or None if the sum is no such tree."""
        links: dict[Scope, list[Node]] = {}
        for term in paced(terms):
            if not self._is_wanted or (scope := self._scope(term)) is None:
                return None
            links.setdefault(scope, []).append(term)
        for scope in [scope for scope in links if len(scope) == _LARGEST_LINK]:
            for variable in scope:
                links[scope] += links.pop(scope - {variable}, ())
        for scope in [scope for scope in links if len(scope) > 1]:
            for variable in scope:
                links[scope] += links.pop(frozenset([variable]), ())
        size = len(frozenset().union(*links))
        is_tree = size > _LARGEST_LINK and sum(len(scope) - 1 for scope in links if scope) < size
        return list(links.values()) if is_tree else None

    def _scope(self, root: Node) -> Scope | None:
        graph, scopes = self._graph, self._scopes
        for node in paced(graph.below([root], known=scopes)):
            parts = [scopes[arg] for arg in graph.arguments(node)]
            own = frozenset(graph.nodes[node][1:] if graph.nodes[node][0] == "variable" else ())
            own = own.union(*filter(None, parts))
            scopes[node] = None if None in parts or len(own) > _LARGEST_LINK else own
        return scopes[root]


def with_quadratic_forms(graph: Graph, links: Links, terms: Terms) -> Terms:
    """Products of sums are multiplied out if like products then meet, as they do in x·(Qx), or Q is triangular."""
    sides = {term: graph.arguments(term) for term in paced(terms) if graph.nodes[term][0] == "mul"}
    sums = dict.fromkeys(side for pair in sides.values() for side in pair if linear_parts(graph, side))
    if not sums:
        return terms
    members = {side for side, count in Counter(side for pair in sides.values() for side in pair).items() if count > 2}
    sides |= {term: 2 * graph.arguments(term) for term in paced(terms) if graph.nodes[term][0] == "sqr"}
    forms = {side: read_sum(graph, side, sums) for side in paced(sums)}
    # A sum is left whole if it is a side of many products, or stands in another, as x − μ does in (x − μ)ᵀQ(x − μ).
    members |= {member for form in forms.values() for member in form.terms}
    for side in paced({side for pair in sides.values() for side in pair}):
        if side in members or side not in forms:
            forms[side] = Sum({side: graph.one}, graph.zero)
    supports = {term: [member for side in pair for member in forms[side].terms] for term, pair in sides.items()}
    supports |= {term: [term] for term in terms if term not in sides}
    terms = terms.copy()
    for group in connected(supports):
        pairs = [[forms[side] for side in sides[term]] for term in group if term in sides]
        length = sum(len(x.terms) + len(y.terms) for x, y in pairs)
        if len(group) < 2 or not any(side in sums and side not in members for t in group for side in sides.get(t, ())):
            continue
        is_plain = all(graph.nodes[member][0] == "variable" for term in group for member in supports[term])
        brackets = sum(any(len(x.terms) > 1 or x.constant != graph.zero for x in pair) for pair in pairs)
        if not (is_plain or brackets) or sum(len(x.terms) * len(y.terms) for x, y in pairs) > _MOST_PRODUCTS:
            continue
        expanded, constant, has_merged = _multiplied_out(graph, {term: terms[term] for term in group}, sides, forms)
        is_triangular = is_plain and brackets > 1 and any(not x.terms.keys().isdisjoint(y.terms) for x, y in pairs)
        if not (has_merged or is_triangular) or len(expanded) > _GROWTH * length:
            continue
        written = write_sum(graph, [(term, terms.pop(term)) for term in group])
        expanded = {term: c for term, c in expanded.items() if c != graph.zero}
        # Without the written form, only members that are defined everywhere may have cancelled.
        if is_plain and (not brackets or links.of(expanded)):
            for term, coefficient in (*expanded.items(), (constant, graph.one)):
                add_term(graph, terms, term, coefficient)
        else:
            plain = write_sum(graph, with_polynomials(graph, expanded).items(), constant)
            add_term(graph, terms, graph.apply("meet", plain, written))
    return terms


def _multiplied_out(
    graph: Graph, terms: Terms, sides: dict[Node, tuple[Node, ...]], forms: dict[Node, Sum]
) -> tuple[Terms, Node, bool]:
    """The terms, the constant, and whether a product of two different members came twice."""
    expanded: Terms = {}
    has_merged = False
    for term, weight in terms.items():
        if term not in sides:
            add_term(graph, expanded, term, weight)
            continue
        first, second = ([*forms[side].terms.items(), (graph.one, forms[side].constant)] for side in sides[term])
        for x, a in first:
            for y, b in paced(second if a != graph.zero else ()):
                if b != graph.zero:
                    product = graph.apply("mul", x, y)
                    has_merged |= product in expanded and graph.one not in (x, y) and x != y
                    add_term(graph, expanded, product, graph.apply("mul", graph.apply("mul", weight, a), b))
    constant = expanded.pop(graph.one, graph.zero)
    return expanded, constant, has_merged


def with_common_factors(
    monomials: Monomials, links: Links, terms: Terms, shared: Container[Node], collect: Callable[[Node], Node]
) -> Terms:
    """x·y + x·z also as x·(y + z), the commonest factor first. `collect` simplifies the bracket."""
    graph = monomials.graph
    if len(terms) > _MOST_TERMS or not any(graph.nodes[term][0] in ("mul", "div") for term in terms):
        return terms
    terms = terms.copy()
    for link in links.of(terms) or [list(terms)]:
        readings = {term: monomials.read_outside(term, shared) for term in paced(link)}
        sharing: dict[tuple[Node, bool], dict[Node, None]] = {}
        for term, found in readings.items():
            for base, degree in found.powers.items():
                if degree:
                    sharing.setdefault((base, degree > 0), {})[term] = None
        waiting = sorted((-len(members), key) for key, members in sharing.items() if len(members) > 1)
        taken: set[Node] = set()
        for count, key in drained(waiting, heapq.heappop):
            members, base = [term for term in sharing[key] if term not in taken], key[0]
            if len(members) < -count:
                heapq.heappush(waiting, (-len(members), key))
            elif len(members) > 1 and any(len(readings[term].powers) > 1 for term in members):
                degree = (min if key[1] else max)(readings[term].powers[base] for term in members)
                inverse = Monomial(graph.one, {base: -degree})
                cofactors = [monomials.times(readings[t], inverse, Monomial(terms[t], {})) for t in members]
                if (sign := monomials.sign_of(cofactors[0])) and all(monomials.sign_of(x) == sign for x in cofactors):
                    continue  # X·(Y + Z) is narrower than X·Y + X·Z only if Y and Z may have opposite signs
                taken.update(members)
                bracket = [(monomials.write(x._replace(coefficient=graph.one)), x.coefficient) for x in cofactors]
                factored = graph.apply("mul", power(graph, base, degree), collect(write_sum(graph, bracket)))
                written = with_polynomials(graph, {term: terms.pop(term) for term in members})
                add_term(graph, terms, graph.apply("meet", factored, write_sum(graph, written.items())))
    return terms
