"""Terms that are unbounded at the same zero, written so that they give no ∞ − ∞ there."""

from __future__ import annotations

from collections.abc import Iterator

from interval.graph.entropy import LOGARITHMS, Entropy
from interval.graph.interrupts import paced
from interval.graph.monomials import Exponent, Monomial, Monomials
from interval.graph.nodes import Node
from interval.graph.sums import Terms, add_term, connected, read_sum, scaled, write_sum

Orders = dict[Node, Exponent]

_MOST_POLES, _MOST_TERMS = 4, 64  # that are put in front of one sum, and that share one pole


def with_poles_in_front(monomials: Monomials, entropy: Entropy, terms: Terms) -> Terms:
    """The strongest pole becomes a factor of a bounded sum: 1/x + log x is (1 + x·log x)/x."""
    graph, result = monomials.graph, terms.copy()
    for group, _ in _opposed(monomials, entropy, terms):
        written = write_sum(graph, [(term, terms[term]) for term in group])
        # Logarithms are taken apart first: some then cancel, and others no longer tie two poles together.
        apart = [(entropy.split(term) if graph.nodes[term][0] in LOGARITHMS else term, terms[term]) for term in group]
        found = read_sum(graph, write_sum(graph, apart), monomials.whole)
        parts = {term: coefficient for term, coefficient in found.terms.items() if coefficient != graph.zero}
        has_gained = found.merged
        for members, least in _opposed(monomials, entropy, parts.copy()):
            if least and len(least) <= _MOST_POLES:
                inverse = Monomial(graph.one, {base: -degree for base, degree in least.items()})
                bounded = [(_times(monomials, entropy, inverse, term), parts.pop(term)) for term in members]
                pole = monomials.write(Monomial(graph.one, least))
                add_term(graph, parts, graph.apply("mul", pole, write_sum(graph, bounded)))
                has_gained = True
        if has_gained:
            for term in group:
                del result[term]
            add_term(graph, result, graph.apply("meet", written, write_sum(graph, parts.items(), found.constant)))
    return result


def _opposed(monomials: Monomials, entropy: Entropy, terms: Terms) -> Iterator[tuple[list[Node], Orders]]:
    """Groups of terms that may go to opposite infinities within the bounds, each with its strongest poles."""
    unbounded: dict[Node, Orders] = {}
    for term in paced(terms):
        powers = monomials.factored(term).powers
        for base in [*powers, *entropy.poles(term)]:
            if powers.get(base, 0) <= 0:  # 0 if only a logarithm is unbounded
                unbounded.setdefault(base, {})[term] = powers.get(base, 0)
    poles: dict[Node, list[Node]] = {}
    for base, orders in paced(unbounded.items()):
        if 1 < len(orders) <= _MOST_TERMS and monomials.nears_zero(base):
            signs = {monomials.sign(scaled(monomials.graph, terms[term], term)) for term in orders}
            for term in orders if signs not in ({1}, {-1}) else ():
                poles.setdefault(term, []).append(base)
    for group in connected(poles):
        least = {base: min(unbounded[base].values()) for base in {base for term in group for base in poles[term]}}
        yield group, {base: degree for base, degree in least.items() if degree}


def _times(monomials: Monomials, entropy: Entropy, factor: Monomial, term: Node) -> Node:
    product = monomials.times(factor, monomials.factored(term))
    joined = entropy.times(product, monomials.graph.one)
    return monomials.write(product) if joined is None else joined
