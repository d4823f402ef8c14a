"""Leading forms of degree 4 and more that are proved positive as sums of squares.

In several variables, cells of directions would have to be very small to show that. A form T is zᵀGz for the monomials
z of half its degree, and many matrices G. If G − λI is positive definite, then T ≥ λ·zᵀz ≥ λ·Σ xᵢᵈ.
"""

from __future__ import annotations

from collections import Counter
from functools import reduce
from itertools import combinations_with_replacement, product
from math import comb

import numpy as np

from bnb.plugins.contractors.growth.squares import add_term, linear_form
from interval import IntervalArray
from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.graph.sums import linear_parts, write_sum
from interval.linalg.properties import is_positive_definite
from interval.numbers.shapes import Floats, IntMatrix, Matrix

Monomial = tuple[Node, ...]  # its variables, in order and as often as they occur
Polynomial = dict[Monomial, Node]

_MOST_DEGREE, _MOST_BASIS = 8, 60
_MOST_PRODUCTS = 30_000  # of coefficients, in one model
_ROUNDS = 150
_MARGINS = (0.1, 0.01, 1e-3)  # for the least eigenvalue, once the pure powers have coefficients near 1


class LeadingForms:
    """Called with a sum, it gives another spelling in which the leading form shows its sign, or None."""

    def __init__(self) -> None:
        self._expanded: dict[Node, Polynomial | None] = {}
        self._products = 0

    def __call__(self, graph: Graph, root: Node, far: set[Node]) -> Node | None:
        whole: Polynomial = {}
        rest = []
        for term, weight in linear_form(graph, root).items():
            if (polynomial := self._polynomial(graph, term)) is None:
                rest.append((term, weight))
            for monomial, coefficient in (polynomial or {}).items():
                add_term(graph, whole, monomial, graph.apply("mul", weight, coefficient))
        whole = {monomial: coefficient for monomial, coefficient in whole.items() if coefficient != graph.zero}
        degree = max((len(monomial) for monomial in whole if far.issuperset(monomial)), default=0)
        top = {monomial: c for monomial, c in whole.items() if len(monomial) == degree and far.issuperset(monomial)}
        if degree < 4 or degree % 2 or not (powers := _powers_within(graph, top, degree)):
            return None
        rest += [(_node(graph, monomial), c) for monomial, c in whole.items() if monomial not in top]
        form = write_sum(graph, [(_node(graph, monomial), c) for monomial, c in top.items()])
        # The powers lie between the form and 0, so this is the form.
        extreme = "maximum" if graph.constants[powers[0][1]][0] > 0 else "minimum"
        return graph.apply("add", graph.apply(extreme, form, write_sum(graph, powers)), write_sum(graph, rest))

    def _polynomial(self, graph: Graph, root: Node) -> Polynomial | None:
        for node in paced(graph.below([root], known=self._expanded)):
            self._expanded[node] = self._from_arguments(graph, node) if self._products < _MOST_PRODUCTS else None
        return self._expanded[root]

    def _from_arguments(self, graph: Graph, node: Node) -> Polynomial | None:
        name, args = graph.nodes[node][0], graph.arguments(node)
        if not args:
            return {(): node} if node in graph.constants else {(node,): graph.one}
        if name == "meet":
            return self._expanded[args[0]]
        power = 2 if name == "sqr" else graph.whole_number(args[1]) or 0 if name == "pown" else 0
        if parts := linear_parts(graph, node):
            terms = [[coefficient, arg] for arg, coefficient in parts]
        elif name == "mul" or 0 < power <= _MOST_DEGREE:
            terms = [[args[0]] * power or list(args)]
        else:
            return None
        total: Polynomial = {}
        for factors in terms:
            term: Polynomial = {(): graph.one}
            for factor in factors:
                other: Polynomial | None = {(): factor} if factor in graph.constants else self._expanded[factor]
                self._products += len(term) * len(other or ()) if len(term) > 1 else 1
                if other is None or self._products > _MOST_PRODUCTS:
                    return None
                if (term := _product(graph, term, other)) and max(map(len, term)) > _MOST_DEGREE:
                    return None
            for monomial, coefficient in term.items():
                add_term(graph, total, monomial, coefficient)
        return total


def _product(graph: Graph, left: Polynomial, right: Polynomial) -> Polynomial:
    result: Polynomial = {}
    for (p, a), (q, b) in paced(product(left.items(), right.items())):
        add_term(graph, result, tuple(sorted(p + q)), graph.apply("mul", a, b))
    return result


def _node(graph: Graph, monomial: Monomial) -> Node:
    powers = (graph.apply("pown", variable, graph.ratio(power)) for variable, power in Counter(monomial).items())
    return reduce(lambda x, y: graph.apply("mul", x, y), powers, graph.one)


def _powers_within(graph: Graph, form: Polynomial, degree: int) -> list[tuple[Node, Node]]:
    """The terms of some Σ λᵢ·xᵢᵈ that lies between the form and 0. No terms if none is found, or the form is such."""
    variables = sorted({variable for monomial in form for variable in monomial})
    pure = np.array([graph.constants[form.get((x,) * degree, graph.zero)][0] for x in variables])
    sign = np.sign(pure[0])
    if len(form) == len(variables) or comb(len(variables) + degree // 2 - 1, degree // 2) > _MOST_BASIS:
        return []
    if not ((sign * pure > 1e-30) & (sign * pure < 1e30)).all():
        return []
    octaves = dict(zip(variables, np.rint(np.log2(sign * pure) / degree).astype(int).tolist(), strict=True))
    basis = list(combinations_with_replacement(variables, degree // 2))
    places = {monomial: k for k, monomial in enumerate(combinations_with_replacement(variables, degree))}
    owners = np.array([[places[tuple(sorted(p + q))] for q in basis] for p in basis])
    ends = np.array([graph.constants[form.get(monomial, graph.zero)] for monomial in places]).T.copy()
    # In the variables xᵢ · 2 ** octaveᵢ.
    scales = np.ldexp(sign, [-sum(octaves[x] for x in monomial) for monomial in places])
    coefficients = IntervalArray._from_ends(*ends) * scales
    if not coefficients.mag.max() < 1e30 or (gram := _gram_matrix(owners, coefficients.mid)) is None:
        return []
    # Each coefficient's exact remainder is shared among its entries, so that one member of this is a G for the form.
    belongs = np.equal.outer(owners.ravel(), np.arange(len(places))).astype(float)
    sums = IntervalArray._from_ends(gram.ravel(), gram.ravel()) @ belongs
    exact = ((coefficients - sums) / np.bincount(owners.ravel()).astype(float))[owners] + gram
    least = 0.9 * np.linalg.eigvalsh(gram)[0]
    if not is_positive_definite(exact - least * np.eye(len(basis))):
        return []
    factors = [graph.constant(float(np.ldexp(sign * least, degree * octaves[x]))) for x in variables]  # exact
    return [(_node(graph, (x,) * degree), factor) for x, factor in zip(variables, factors, strict=True)]


def _gram_matrix(owners: IntMatrix, coefficients: Floats) -> Matrix | None:
    """A suggestion, by Douglas and Rachford's reflections. The entries of each owner sum to its coefficient."""
    counts, iterate = np.bincount(owners.ravel()), np.zeros(owners.shape)
    for margin, _ in paced(product(_MARGINS, range(_ROUNDS))):
        gram = iterate + ((coefficients - np.bincount(owners.ravel(), iterate.ravel())) / counts)[owners]
        if np.linalg.eigvalsh(gram)[0] > margin / 2:
            return np.asarray(gram)
        values, vectors = np.linalg.eigh(2 * gram - iterate)
        iterate += (vectors * np.maximum(values, margin)) @ vectors.T - gram
    return None
