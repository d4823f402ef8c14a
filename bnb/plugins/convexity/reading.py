"""Reads the nodes of a graph into the normal form."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from fractions import Fraction

from bnb.plugins.convexity.algebra import ONE, POSITIVE, Algebra, Form, Unrecognised
from interval import Interval
from interval.graph.interrupts import drained
from interval.graph.nodes import Node
from interval.graph.sums import linear_parts, read_sum

_DEEPEST = 40  # nonlinear operations within one another
_BASES = {"exp2": 2, "exp10": 10, "log2": 2, "log10": 10}
_LOGARITHMS = ("log", "log2", "log10", "xlogx")


class Reader:
    """`range_of` encloses a node on the feasible set."""

    def __init__(self, algebra: Algebra, range_of: Callable[[Node], Interval]) -> None:
        self._algebra, self._graph, self._range_of = algebra, algebra.graph, range_of
        self._known: dict[Node, Form] = {}
        self._terms: dict[Node, Form] = {}

    def read(self, node: Node, depth: int = 0) -> Form:
        if node in self._known:
            return self._known[node]
        if depth > _DEEPEST:
            raise Unrecognised
        algebra, graph, form = self._algebra, self._graph, Form()
        factors, waiting = {node: graph.one}, [-node]
        for key in drained(waiting, heapq.heappop):  # the latest first, so that its factor is complete
            factor, found = factors.pop(-key), read_sum(graph, -key)
            algebra.add(form, factor, {ONE: found.constant})
            for term, coefficient in found.terms.items():
                share = coefficient if factor == graph.one else graph.apply("mul", factor, coefficient)
                name, first, *_ = graph.nodes[term]
                if name == "exp" and graph.nodes[first][0] == "log":  # np.logaddexp.reduce nests these very deep
                    if (inner := graph.nodes[first][1]) not in factors:
                        heapq.heappush(waiting, -inner)
                    factors[inner] = graph.apply("add", factors.get(inner, graph.zero), share)
                elif share != graph.zero:
                    if term not in self._terms:
                        self._terms[term] = self._term(term, depth + 1)
                    algebra.add(form, share, self._terms[term])
        algebra.note_range(form, self._range_of(node))
        self._known[node] = form
        return form

    def _term(self, node: Node, depth: int) -> Form:
        algebra, graph = self._algebra, self._graph
        name, *args = graph.nodes[node]
        if name == "variable":
            if (values := self._range_of(node)).is_point:  # as a variable, it would leave the solver no interior
                return algebra.scaled(graph.constant(values.lo), {ONE: graph.one})
            algebra.note_range(form := algebra.term(name, *args), values)
            return form
        if name in ("maximum", "minimum"):
            sign = graph.one if name == "maximum" else graph.minus_one
            candidates = [algebra.scaled(sign, self.read(arg, depth)) for arg in self._candidates(node)]
            form = algebra.scaled(sign, self._maximum(candidates))
            algebra.note_range(form, self._range_of(node))
            return form
        if name == "select":
            return self._entropy_with_zero(args, depth)
        if name not in ("mul", "div", "pow", "pown", "meet") and len(args) > 1:
            raise Unrecognised
        if name == "mul" and (product := self._of_two_variables(args, depth)):
            return product
        x = self.read(args[0], depth)
        match name:
            case "meet":
                return x
            case "mul":
                return algebra.product(x, self.read(args[1], depth))
            case "div":
                return self._quotient(x, self.read(args[1], depth))
            case "sqr" | "sqrt":
                return algebra.power(x, 2 if name == "sqr" else Fraction(1, 2))
            case "pow" | "pown" if args[1] in graph.ratios:
                exponent = Fraction(*graph.ratios[args[1]])
                return algebra.power(x, int(exponent) if exponent.denominator == 1 else exponent)
            case "pow" if self._range_of(args[0]).lo > 0:
                return self._exp(algebra.product(self._log(x), self.read(args[1], depth)))
            case "pow":
                raise Unrecognised
            case "exp":
                return self._exp(x)
            case "exp2" | "exp10":
                return self._exp(algebra.scaled(self._log_of(graph.ratio(_BASES[name])), x))
            case "expm1":
                return algebra.difference(self._exp(x), {ONE: graph.one})
            case "cosh":
                return algebra.total((graph.ratio(1, 2), self._exp(side)) for side in (x, algebra.difference({}, x)))
            case "log":
                return self._log(x)
            case "log1p":
                return self._log(algebra.add({ONE: graph.one}, graph.one, x))
            case "log2" | "log10":
                unit = algebra.ratio(graph.one, self._log_of(graph.ratio(_BASES[name])))
                return algebra.scaled(unit, self._log(x))
            case "xlogx":
                return algebra.product(x, self._log(x))
            case "abs":
                return x if algebra.has_sign(algebra.name(x)) else algebra.term("abs", algebra.name(x))
        return algebra.term("curve", algebra.name(x), name)

    def _entropy_with_zero(self, args: list[Node], depth: int) -> Form:
        """where(u > 0, u · log u, 0) and its like, for u ≥ 0: the kind xlogx is 0 at 0."""
        algebra, graph, (test, at_zero, elsewhere) = self._algebra, self._graph, args
        u = self.read(test, depth)
        is_equality = graph.nodes[at_zero] == ("select", graph.apply("neg", test), graph.zero, elsewhere)
        if not (algebra.has_sign(algebra.name(u)) and (at_zero == graph.zero or is_equality)):
            raise Unrecognised
        if not u:
            return Form()

        def multiple(form: Form, base: Form) -> Node:
            parts = algebra.proportion(form, base)
            if not parts or parts[1] or 0 in graph.enclosure(parts[0]):
                raise Unrecognised
            return parts[0]

        found = read_sum(graph, elsewhere)
        linear, total = algebra.scaled(graph.one, {ONE: found.constant}), Form()
        for term, coefficient in found.terms.items():
            if graph.nodes[term][0] == "variable":
                algebra.add(linear, coefficient, self.read(term, depth))
                continue
            factors = graph.arguments(term) if graph.nodes[term][0] == "mul" else (term,)
            *others, logarithm = sorted(factors, key=lambda factor: graph.nodes[factor][0] in _LOGARITHMS)
            name, guard, *_ = graph.nodes[logarithm]
            if name not in _LOGARITHMS or (name == "xlogx") == bool(others) or graph.nodes[guard][0] != "select":
                raise Unrecognised
            # The guard is v where v > 0. That is just where u > 0, if v is a positive multiple of u.
            switch, _, passed = graph.nodes[guard][1:]
            v = self.read(passed, depth)
            if switch != passed or not algebra.is_positive(multiple(v, u)):
                raise Unrecognised
            if others:
                coefficient = graph.apply("mul", coefficient, multiple(self.read(others[0], depth), v))
            if name in _BASES:
                coefficient = graph.apply("div", coefficient, self._log_of(graph.ratio(_BASES[name])))
            algebra.add(total, coefficient, algebra.term("xlogx", algebra.name(v)))
        return algebra.add(total, multiple(linear, u), u) if linear else total

    def _of_two_variables(self, args: list[Node], depth: int) -> Form | None:
        """A quick way with the terms of a quadratic form that is written out, such as (s · x) · y."""
        algebra, graph, factor, bases = self._algebra, self._graph, self._graph.one, []
        for arg in args:
            if len(parts := linear_parts(graph, arg)) == 1:
                arg, factor = parts[0][0], graph.apply("mul", factor, parts[0][1])
            if graph.nodes[arg][0] != "variable" or algebra.lone_term(form := self.read(arg, depth))[0] != "variable":
                return None
            bases.append(algebra.name(form))
        powers = [(bases[0], 2)] if bases[0] == bases[1] else [(min(bases), 1), (max(bases), 1)]
        return dict.fromkeys(algebra.term("monomial", *powers), factor)

    def _candidates(self, node: Node) -> list[Node]:
        """The arguments of a maximum, and of the maxima among them; or of a minimum."""
        nodes, found, waiting, seen = self._graph.nodes, [], [node], {node}
        while waiting:
            item = waiting.pop()
            if nodes[item][0] == nodes[node][0] and item not in self._graph.constants:
                waiting += [arg for arg in dict.fromkeys(nodes[item][1:]) if arg not in seen]
                seen.update(nodes[item][1:])
            else:
                found.append(item)
        return found

    def _maximum(self, forms: list[Form]) -> Form:
        """max(a, b) = b + hinge(a − b), which shows its convexity only if b is affine."""
        algebra = self._algebra
        if len(forms) == 2:
            b, a = sorted(forms, key=lambda form: (not algebra.is_affine(form), len(form)))
            if algebra.is_affine(b):
                return algebra.add(dict(b), self._graph.one, self._hinge(algebra.difference(a, b)))
        return algebra.term("max", *sorted(set(map(algebra.name, forms))))

    def _hinge(self, form: Form) -> Form:
        return self._algebra.term("hinge", self._algebra.name(form))

    def _quotient(self, x: Form, y: Form) -> Form:
        """(ay + b) / y = a + b / y."""
        algebra = self._algebra
        inverse = algebra.power(y, -1)
        if len(y) > 1 and (parts := algebra.proportion(x, y)):
            return algebra.add(algebra.product(parts[1], inverse), parts[0], {ONE: self._graph.one})
        return algebra.product(x, inverse)

    def _exp(self, form: Form) -> Form:
        return self._algebra.term("exp", self._algebra.name(form))

    def _log_of(self, constant: Node) -> Node:
        return self._algebra.constant("log", constant)

    def _log(self, form: Form, may_join: bool = True) -> Form:
        """The form is positive at every feasible point."""
        algebra, graph = self._algebra, self._graph
        is_posynomial = all(algebra.kind(t) in ("one", "exp") and algebra.is_positive(c) for t, c in form.items())
        if is_posynomial and form:
            return self._log_of_exponentials(form)
        coefficient, factors = algebra.factors(form)
        # If all other factors are at least 0, then each is positive, and so is one first power of unknown sign.
        unknown = [abs(degree) for base, degree in factors.items() if not algebra.has_sign(base)]
        if algebra.is_positive(coefficient) and unknown in ([], [1]) and factors != {algebra.name(form): 1}:
            parts = [(graph.ratio(*k.as_integer_ratio()), self._log(algebra.forms[b])) for b, k in factors.items()]
            return algebra.total([*parts, (self._log_of(coefficient), {ONE: graph.one})])
        if may_join and (fraction := self._over_one_denominator(form)):
            return algebra.difference(*(self._log(part, may_join=False) for part in fraction))
        algebra.note_range(form, POSITIVE)
        return algebra.term("log", algebra.name(form))

    def _over_one_denominator(self, form: Form) -> tuple[Form, Form] | None:
        """k + m / d as (kd + m) / d, with d positive: 1 − 1 / (1 + eᵘ) and 1 + x / y are quotients."""
        algebra = self._algebra
        if len(form) != 2 or ONE not in form:
            return None
        varying = {max(form): form[max(form)]}
        below = [base for base, degree in algebra.factors(varying)[1].items() if degree == -1]
        if len(below) != 1 or not algebra.has_sign(below[0]):
            return None
        denominator = algebra.forms[below[0]]
        return algebra.add(algebra.product(varying, denominator), form[ONE], denominator), denominator

    def _log_of_exponentials(self, form: Form) -> Form:
        algebra, graph = self._algebra, self._graph
        exponents = [
            algebra.add({} if t == ONE else dict(algebra.forms[algebra.terms[t][1]]), self._log_of(c), {ONE: graph.one})
            for t, c in form.items()
        ]
        if len(exponents) == 1:
            return exponents[0]
        # The maximum that careful code subtracts from every exponent comes out again, and cancels.
        shared = {
            term: coefficient
            for term, coefficient in exponents[0].items()
            if not algebra.is_affine({term: coefficient}) and all(e.get(term) == coefficient for e in exponents)
        }
        exponents = sorted((algebra.difference(exponent, shared) for exponent in exponents), key=len)
        is_short = list(map(len, exponents)) == [0, 1]
        kind, *args = algebra.lone_term(algebra.difference({}, exponents[1]) if is_short else {})
        if kind == "abs":  # log(1 + e^−|u|) = log(1 + eᵘ) − hinge(u)
            exponents[1] = algebra.forms[args[0]]
            algebra.add(shared, graph.minus_one, self._hinge(exponents[1]))
        return algebra.add(shared, graph.one, algebra.term("logsumexp", *sorted(map(algebra.name, exponents))))
