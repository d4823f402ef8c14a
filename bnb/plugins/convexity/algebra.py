"""Functions in a normal form: sums of terms with constant coefficients, however they were spelt.

Each rule here is an identity at every feasible point. It may widen a domain, which a lower bound can afford.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from math import inf
from typing import Any

from interval import Interval
from interval.graph.interrupts import visited
from interval.graph.nodes import Graph, Node

Form = dict[int, Node]  # a coefficient for each term
Exponent = int | Fraction
Factors = dict[int, Exponent]  # an exponent for each base, which is the name of a form

ONE = 0  # the term of a form's constant
POSITIVE = Interval(0, inf)
_HIGHEST = 2**50  # exponent: a graph holds whole ones up to 2⁵³, and needs room for derivatives


class Unrecognised(Exception):
    """No rule shows the model convex."""


class Algebra:
    """A term is a kind and its arguments, which are mostly names of forms. Equal terms and forms get one number.

    The kinds: one, variable, monomial (of sorted `Factors`), exp, log, logsumexp, abs, hinge (the greater of its
    argument and 0), max, and curve (any other operation of one argument).
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.terms: list[tuple[Any, ...]] = []
        self.forms: list[Form] = []
        self._numbers: dict[Any, int] = {}
        self._term_ranges: dict[int, Interval] = {ONE: Interval(1)}
        self._form_ranges: dict[int, Interval] = {}
        self.term("one")

    def term(self, *key: Any) -> Form:
        """The form that is this term alone."""
        if (number := self._numbers.setdefault(key, len(self.terms))) == len(self.terms):
            self.terms.append(key)
        return {number: self.graph.one}

    def name(self, form: Form) -> int:
        if (number := self._numbers.setdefault(frozenset(form.items()), len(self.forms))) == len(self.forms):
            self.forms.append(form)
        return number

    def kind(self, term: int) -> str:
        return self.terms[term][0]

    def is_affine(self, form: Form) -> bool:
        return all(self.terms[term][0] in ("one", "variable") for term in form)

    # Coefficients

    def ratio(self, a: Node, b: Node) -> Node:
        if 0 in self.graph.enclosure(b):
            raise Unrecognised
        return self.graph.one if a == b else self.graph.apply("div", a, b)

    def is_positive(self, coefficient: Node) -> bool:
        return self.graph.constants[coefficient][0] > 0

    def constant(self, name: str, *args: Node) -> Node:
        if (node := self.graph.apply(name, *args)) not in self.graph.constants:
            raise Unrecognised  # it may have no value
        return node

    def add(self, total: Form, factor: Node, form: Form) -> Form:
        """Adds factor · form to `total`, in place."""
        graph, apply = self.graph, self.graph.apply
        visited(len(form))
        for term, coefficient in form.items():
            share = coefficient if factor == graph.one else apply("mul", factor, coefficient)
            if term in total:
                known = total.pop(term)
                cancels = known not in graph.ratios and apply("neg", known) == share
                share = graph.zero if cancels else apply("add", known, share)
            if share != graph.zero:
                total[term] = share
        return total

    def scaled(self, factor: Node, form: Form) -> Form:
        return self.add({}, factor, form)

    def difference(self, a: Form, b: Form) -> Form:
        return self.add(dict(a), self.graph.minus_one, b)

    def proportion(self, form: Form, base: Form) -> tuple[Node, Form] | None:
        """a and a constant form b such that `form` is a · base + b."""
        if form.keys() - {ONE} != base.keys() - {ONE} or (leading := max(base, default=ONE)) == ONE:
            return None
        factor = self.ratio(form[leading], base[leading])
        rest = self.add(dict(form), self.graph.apply("neg", factor), base)
        return (factor, rest) if rest.keys() <= {ONE} else None

    # Ranges on the feasible set

    def note_range(self, form: Form, values: Interval) -> None:
        name = self.name(form)
        self._form_ranges[name] = self._form_ranges.get(name, values) & values
        if len(form) == 1:
            ((term, coefficient),) = form.items()
            if 0 not in (factor := self.graph.enclosure(coefficient)):
                values = values if coefficient == self.graph.one else values / factor
                self._term_ranges[term] = self._term_ranges.get(term, values) & values

    def range_of(self, name: int) -> Interval:
        if name not in self._form_ranges:
            parts = (self.graph.enclosure(c) * self.term_range(term) for term, c in self.forms[name].items())
            self._form_ranges[name] = sum(parts, Interval(0))
        return self._form_ranges[name]

    def term_range(self, term: int) -> Interval:
        return self._term_ranges.get(
            term, POSITIVE if self.kind(term) in ("exp", "abs", "hinge") else Interval.entire()
        )

    def has_sign(self, name: int) -> bool:
        """Whether the form is nowhere negative."""
        return self.range_of(name).lo >= 0

    # Products and powers

    def factors(self, form: Form) -> tuple[Node, Factors]:
        """The form as a coefficient times a product of powers."""
        if len(form) != 1:
            return (self.graph.one, {self.name(form): 1}) if form else (self.graph.zero, {})
        ((term, coefficient),) = form.items()
        kind, *args = self.terms[term]
        if kind in ("one", "monomial"):
            return coefficient, dict(args)
        return coefficient, {self.name({term: self.graph.one}): 1}

    def monomial(self, coefficient: Node, factors: Factors) -> Form:
        """Exponentials become one, and a lone first power is its base."""
        graph, exponent, powers = self.graph, Form(), []
        for base, degree in sorted(factors.items()):
            if not -_HIGHEST <= degree <= _HIGHEST:
                raise Unrecognised
            kind, *args = self.lone_term(self.forms[base])
            if kind == "exp":
                self.add(exponent, graph.ratio(*degree.as_integer_ratio()), self.forms[args[0]])
            elif degree:
                powers.append((base, int(degree) if degree == int(degree) else degree))
        if exponent.keys() - {ONE}:
            powers = sorted([*powers, (self.name(self.term("exp", self.name(exponent))), 1)])
        elif exponent:
            coefficient = graph.apply("mul", coefficient, self.constant("exp", exponent[ONE]))
        if len(powers) == 1 and powers[0][1] == 1:
            return self.scaled(coefficient, self.forms[powers[0][0]])
        return self.scaled(coefficient, self.term("monomial", *powers) if powers else {ONE: graph.one})

    def lone_term(self, form: Form) -> tuple[Any, ...]:
        """The term that the form is, with the coefficient 1; else the kind "sum"."""
        is_lone = len(form) == 1 and self.graph.one in form.values()
        return self.terms[next(iter(form))] if is_lone else ("sum",)

    def product(self, a: Form, b: Form) -> Form:
        (first, factors), (second, more) = self.factors(a), self.factors(b)
        for base, degree in more.items():
            factors[base] = factors.get(base, 0) + degree
        return self.monomial(self.graph.apply("mul", first, second), factors)

    def power(self, form: Form, exponent: Exponent) -> Form:
        """A fractional power of a product is that of each factor only if none of those is negative."""
        if not -_HIGHEST <= exponent <= _HIGHEST:
            raise Unrecognised
        graph, (coefficient, factors) = self.graph, self.factors(form)
        degree = graph.ratio(*exponent.as_integer_ratio())
        if not form and exponent > 0:
            return Form()
        if exponent == int(exponent):
            coefficient = self.constant("pown", coefficient, degree)
        elif self.is_positive(coefficient) and all(map(self.has_sign, factors)):
            coefficient = self.constant("pow", coefficient, degree)
        else:
            coefficient, factors = graph.one, {self.name(form): 1}
            self.note_range(form, POSITIVE)
        return self.monomial(coefficient, {base: own * exponent for base, own in factors.items()})

    def total(self, parts: Iterable[tuple[Node, Form]]) -> Form:
        form = Form()
        for factor, part in parts:
            self.add(form, factor, part)
        return form
