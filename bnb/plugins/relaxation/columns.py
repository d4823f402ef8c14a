"""Reads a model's functions as linear forms over columns, where a column is a variable or a nonlinear node."""

from __future__ import annotations

import heapq
import itertools
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from math import inf

from bnb.plugins.relaxation.quadratic import Pair, as_squares
from bnb.problem.model import Model, functions
from interval.graph.interrupts import drained
from interval.graph.nodes import Node
from interval.graph.simplify import factors_of
from interval.graph.sums import add_term, linear_parts, read_sum, write_sum

_MOST_PRODUCTS = 400  # that squares may be multiplied out to


@dataclass(frozen=True)
class Form:
    """`node` = constant + Σ coefficient · column, wherever the model's functions are defined.

    Where it has been written as squares, the numbers within its intervals may differ from point to point.
    """

    node: Node
    terms: dict[Node, Node]
    constant: Node


def signs_of(model: Model) -> list[int]:
    """For each function: 1 if less of it is never worse, −1 if more is never worse, and else 0."""
    return [1, *(1 if c.lo == -inf else -1 if c.hi == inf else 0 for c in model.constraints)]


class Columns:
    """`arguments` has the forms that each nonlinear column is computed from, and `functions` those of the model.

    `written` has those functions before any quadratic form in them became a sum of squares.
    """

    def __init__(self, model: Model) -> None:
        self._graph = model.graph
        self.forms: dict[Node, Form] = {}
        self.arguments: dict[Node, list[Node]] = {}
        self._known: dict[Node, Form] = {}  # sums that need not be read, or not again
        signs = signs_of(model)
        self.written = written = [self._read(node) for node in functions(model)]
        self.functions = [self._with_squares(form, sign) for form, sign in zip(written, signs, strict=True)]
        self.identities: list[Form] = [
            identity
            for form, sign in zip(written, signs, strict=True)
            if (identity := self._squares_multiplied_out(form, sign))
        ]
        self._add_columns([*self.functions, *self.identities])
        self._add_identities(form for form in self.functions[1:] if len(form.terms) > 1)

    def _add_columns(self, forms: list[Form]) -> None:
        graph, waiting = self._graph, [column for form in forms for column in form.terms]
        while waiting:
            column = waiting.pop()
            if column not in self.arguments and graph.nodes[column][0] != "variable":
                self.arguments[column] = [arg for arg in graph.arguments(column) if arg not in graph.constants]
                for arg in self.arguments[column]:
                    if arg not in self.forms:
                        self.forms[arg] = self._argument(column, arg)
                        waiting += self.forms[arg].terms

    def _argument(self, column: Node, node: Node) -> Form:
        return self._read(node)

    def _squares_multiplied_out(self, form: Form, sign: int) -> Form | None:
        """Squares of sums equal their products. That helps where some are concave, and like products meet."""
        graph = self._graph
        squares = {term: c for term, c in form.terms.items() if graph.nodes[term][0] == "sqr"}
        if all(sign * end >= 0 for c in squares.values() for end in graph.constants[c]):
            return None
        sums = {square: self._read(graph.nodes[square][1]) for square in squares}
        sums = {square: found for square, found in sums.items() if len(found.terms) > 1}
        pairs = Counter[Pair]()
        for found in sums.values():
            if len(found.terms) ** 2 > 2 * _MOST_PRODUCTS or len(pairs) > _MOST_PRODUCTS:
                return None
            pairs.update(itertools.combinations(sorted(found.terms), 2))
        if len(pairs) > _MOST_PRODUCTS or pairs.total() > 50 * _MOST_PRODUCTS:
            return None
        if all(count == 1 and graph.apply("mul", *pair) not in form.terms for pair, count in pairs.items()):
            return None
        products = [
            (graph.apply("mul", x, y), graph.apply("mul", squares[square], graph.apply("mul", a, b)))
            for square, found in sums.items()
            for (x, a), (y, b) in itertools.product([*found.terms.items(), (graph.one, found.constant)], repeat=2)
        ]
        negated = [(square, graph.apply("neg", squares[square])) for square in sums]
        difference = self._read(write_sum(graph, [*products, *negated]))
        return Form(graph.zero, difference.terms, difference.constant)

    def _add_identities(self, constraints: Iterable[Form]) -> None:
        """A column times a sum equals its terms' products, which ties it to those that are columns already.

        That goes for the products in the model, and for a constraint times a column (the RLT of Sherali and Adams).
        """
        graph = self._graph
        partners: dict[Node, set[Node]] = {}
        candidates = []
        for column, args in self.arguments.items():
            if graph.nodes[column][0] in ("mul", "sqr"):
                for x, y in ((args[0], args[-1]), (args[-1], args[0])):
                    partners.setdefault(y, set()).add(x)
                    if x in self.forms[x].terms and len(self.forms[y].terms) > 1:
                        candidates.append((x, self.forms[y]))
        for form in constraints:
            if all(graph.nodes[term][0] == "variable" for term in form.terms):
                near = {x for term in list(form.terms)[:2] for x in partners.get(term, ()) if x in self.forms[x].terms}
                candidates += [(x, form) for x in sorted(near)]
        room = len(self.arguments) + 10
        for x, form in candidates:
            if room > 0 and all(x in partners.get(term, ()) for term in form.terms):
                room -= 1
                expanded = [(graph.apply("mul", x, term), coefficient) for term, coefficient in form.terms.items()]
                identity = self._read(write_sum(graph, [*expanded, (x, form.constant)]))
                product = graph.apply("mul", x, form.node)
                if product not in identity.terms:
                    self.identities.append(
                        Form(graph.zero, identity.terms | {product: graph.minus_one}, identity.constant)
                    )
        self._add_columns(self.identities)

    def _read(self, node: Node) -> Form:
        if node not in self._known:
            self._known[node] = self._read_anew(node)
        return self._known[node]

    def _read_anew(self, node: Node) -> Form:
        graph = self._graph
        terms: dict[Node, Node] = {}
        constant, weights, waiting = graph.zero, {node: graph.one}, [(-node, node)]
        # The latest term first, so that its weight is complete. An iterated map reaches it on exponentially many paths.
        for key, part in drained(waiting, heapq.heappop):
            weight, found = weights.pop(-key), read_sum(graph, part)
            constant = graph.apply("add", constant, graph.apply("mul", weight, found.constant))
            for term, coefficient in found.terms.items():
                coefficient = coefficient if weight == graph.one else graph.apply("mul", weight, coefficient)
                standard = self._standard(term)
                if standard != term and term not in weights:
                    heapq.heappush(waiting, (-term, standard))
                add_term(graph, terms if standard == term else weights, term, coefficient)
        return Form(node, terms, constant)

    def _standard(self, node: Node) -> Node:
        """An equal node with the same domain, spelt so that like products and quotients share a column."""
        graph = self._graph
        name, *args = graph.nodes[node]
        if name == "meet":
            # A sum's terms may be columns elsewhere too, as its product with a common factor is not.
            is_factored = graph.nodes[args[0]][0] == "mul" and not linear_parts(graph, args[0])
            return args[1] if is_factored and linear_parts(graph, args[1]) else args[0]
        if name in ("minimum", "maximum"):
            distance = graph.apply("abs", graph.apply("sub", *args))
            twice = graph.apply("add" if name == "maximum" else "sub", graph.apply("add", *args), distance)
            return graph.apply("div", twice, graph.ratio(2))
        if name == "mul" and not graph.nodes[args[0]][0] == graph.nodes[args[1]][0] == "variable":
            coefficient, factors = factors_of(graph, node)
            return graph.apply("mul", coefficient, self._product(factors)) if len(factors) <= 6 else node
        if name == "div" and args[1] not in graph.constants:
            coefficient, factors = (args[0], []) if args[0] in graph.constants else factors_of(graph, args[0])
            if len(factors) <= 6:
                return graph.apply("mul", coefficient, graph.apply("div", self._product(factors), args[1]))
        return node

    def _product(self, factors: list[Node]) -> Node:
        product = self._graph.one
        for factor in sorted(factors):
            product = self._graph.apply("mul", product, factor)
        return product

    def _with_squares(self, form: Form, sign: int) -> Form:
        graph = self._graph
        columns: dict[Pair, Node] = {}
        for term in form.terms:
            name, *args = graph.nodes[term]
            if name in ("mul", "sqr"):
                columns[args[0], args[-1]] = term
        groups = list(as_squares(graph, {pair: form.terms[term] for pair, term in columns.items()}, sign))
        # Every group goes before any square comes, since one group's square may be a product of another.
        replaced = {columns[pair] for pairs, _ in groups for pair in pairs}
        terms = {term: coefficient for term, coefficient in form.terms.items() if term not in replaced}
        for _, squares in groups:
            for square, coefficient in squares.items():
                terms[square] = graph.apply("add", terms.get(square, graph.zero), coefficient)
        return Form(form.node, terms, form.constant)
