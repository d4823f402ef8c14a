"""Geometric programs: sums and products of powers of positive variables, which are convex in the logarithms."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from bnb.plugins.contractors.propagation import propagated_slots
from bnb.plugins.convexity.algebra import Unrecognised
from bnb.plugins.convexity.screening import feasible_ranges
from bnb.problem.domain import Variable
from bnb.problem.model import Model, functions, values_tape
from bnb.problem.statement import Constraint
from bnb.solvers.presolve.outer import Outer
from bnb.solvers.presolve.substitution import Substitution
from interval import Interval
from interval.graph.interrupts import paced, visited
from interval.graph.nodes import Graph, Node
from interval.graph.ranges import Declared, range_within
from interval.graph.sums import linear_parts, read_sum
from interval.numbers.rounding import add_down
from interval.numbers.shapes import Floats, Ints

_AFFINE, _CONVEX, _CONCAVE = 0, 1, -1
_DEEPEST = 150  # operations within one another
_SLIGHT = 1e-4  # a constant beside a monomial, such as a tolerance, over the monomial's least value
_FACES_AT_ONCE, _FACE_ROUNDS, _MOST_FACE_WORK = 64, 6, 5e8
_SHORT_TAPE = 2000
_MOST_GROWTH = 3  # of the terms, when sums that share parts are written out


class _Logarithm(NamedTuple):
    """A value is sign · exp(node + offset), where the node is a function of the variables' logarithms."""

    sign: int
    node: Node
    offset: Interval
    curvature: int


def in_logarithms(model: Model) -> Substitution | None:
    """None unless it is convex there, once a few lower limits on sums are dropped."""
    used = np.isin(np.arange(model.size), model.graph.variables_of(functions(model)))
    ranges, tape = model.derived(feasible_ranges), model.derived(values_tape)
    lo, hi = ranges[:, : model.size]
    if not ((lo >= 0) & (lo <= hi) & (hi > 0))[used].all():
        return None
    try:
        reader = _Reader(model.graph, _SHORT_TAPE + _MOST_GROWTH * len(tape))
        objective, outer = reader.objective(model.objective)
        ends = zip(lo.tolist(), hi.tolist(), used.tolist(), strict=True)
        sides = [_log(Interval(a, b)) if is_used else Interval(0) for a, b, is_used in ends]
        rows = reader.rows(model, Declared([side.lo for side in sides], [side.hi for side in sides], []))
        floor = _least_at_zero(model, lo, hi, np.flatnonzero(used & (lo == 0)))
        _require(len(tape) <= _SHORT_TAPE or floor > ranges[0, tape.outputs[0]])  # or a long solve would gain nothing
    except Unrecognised:
        return None
    variables = [Variable("", (side.lo, side.lo), (side.hi, side.hi)) for side in sides]
    return Substitution(Model(reader.graph, variables, objective, rows), np.exp, outer, floor)


def _least_at_zero(model: Model, lo: Floats, hi: Floats, variables: Ints) -> float:
    """A bound on the objective where one of these is 0, and so has no logarithm. Mostly no such point is feasible."""
    tape, least = model.derived(values_tape), inf
    if len(variables) * tape.cost > _MOST_FACE_WORK:
        raise Unrecognised
    for first in range(0, len(variables), _FACES_AT_ONCE):
        visited(len(tape))
        chosen = variables[first : first + _FACES_AT_ONCE]
        lows, highs = (np.repeat(end[:, None], len(chosen), axis=1) for end in (lo, hi))
        highs[chosen, np.arange(len(chosen))] = 0.0
        bounds, uppers = propagated_slots(model, tape, tape.outputs[:1], lows, highs, inf, _FACE_ROUNDS)[:, 0]
        least = min(least, np.fmax(bounds, -inf)[~(bounds > uppers)].min(initial=inf))
    return float(least)


def _log(values: Interval) -> Interval:
    return Interval._apply("log", (values,))


class _Reader:
    """Each reading holds wherever every variable is positive. Its node is in `graph`."""

    def __init__(self, source: Graph, most_terms: int) -> None:
        self.graph, self._source, self._terms_left = Graph(), source, most_terms
        self._known: dict[Node, _Logarithm] = {}

    def objective(self, root: Node) -> tuple[Node, Outer | None]:
        """A convex function of the logarithms, and the rising function of that which the objective is."""
        source, graph, found = self._source, self.graph, read_sum(self._source, root)
        own = Graph()
        t, constant = own.variable(0), own.constant(source.enclosure(found.constant))
        if found.terms and all(source.nodes[term][0] == "log" for term in found.terms):
            total = graph.zero
            for term, weight in paced(found.terms.items()):
                part = self._power(self._read(source.nodes[term][1], 1), weight)
                _require(part.curvature != _CONCAVE)
                total = graph.apply("add", total, graph.apply("add", part.node, graph.constant(part.offset)))
            return total, Outer(total, function=(own, own.apply("add", constant, t)))
        sign, node, offset, curvature = self._total(self._terms(found.terms, 1))
        _require(curvature != -sign)
        size = own.apply("exp", own.apply("add" if sign > 0 else "sub", own.constant(offset), t))
        node = node if sign > 0 else graph.apply("neg", node)
        return node, Outer(node, function=(own, own.apply("add" if sign > 0 else "sub", constant, size)))

    def rows(self, model: Model, bounds: Declared) -> list[Constraint]:
        """Each side of a constraint is P ≤ N, for positive sums. The two sides of an equality share a row."""
        limits: dict[tuple[Node, Node], list[float]] = {}
        kept = dropped = 0
        ranges = dict[Node, Interval]()
        for smaller, larger, constant in self._sides(model):
            if constant > 0:
                smaller.append(self._constant(Interval(constant)))
            if not smaller:
                continue
            left, slack = self._total(smaller), Interval(0)
            if constant < 0 and len(larger) == 1:
                # log(m + c) ≤ log m + c / m.
                least = range_within(self.graph, larger[0].node, bounds, ranges) + larger[0].offset
                slack = Interval._apply("exp", (-least,)) * -constant
            if constant < 0 and not (len(larger) == 1 and slack.hi <= _SLIGHT):
                larger, slack = [*larger, self._constant(Interval(-constant))], Interval(0)
            right = self._total(larger)
            if left.curvature == _CONCAVE or right.curvature == _CONVEX:
                _require(left.curvature != _CONVEX)  # between two sums, the limit is most likely active
                dropped += 1
                continue
            kept, most = kept + 1, (right.offset + slack - left.offset).hi
            ends = limits.setdefault((min(left.node, right.node), max(left.node, right.node)), [-inf, inf])
            ends[:] = (ends[0], min(ends[1], most)) if left.node <= right.node else (max(ends[0], -most), ends[1])
        _require(dropped <= 1 + kept // 2 and all(lo <= hi for lo, hi in limits.values()))
        return [Constraint(self.graph.apply("sub", *pair), *ends) for pair, ends in limits.items()]

    def _sides(self, model: Model) -> Iterator[tuple[list[_Logarithm], list[_Logarithm], float]]:
        """Two lists of positive terms and a number: at a feasible point, Σ first − Σ second + number ≤ 0."""
        for constraint in paced(model.constraints):
            found = read_sum(self._source, constraint.node)
            terms, (least, most) = self._terms(found.terms, 1), self._source.constants[found.constant]
            for sign, constant, limit in (1, least, constraint.hi), (-1, -most, -constraint.lo):
                if limit < inf:
                    first, second = ([t._replace(sign=1) for t in terms if t.sign == own] for own in (sign, -sign))
                    _require(abs(constant := add_down(constant, -limit)) < inf)
                    yield first, second, constant

    def _read(self, node: Node, depth: int) -> _Logarithm:
        if node not in self._known:
            _require(depth < _DEEPEST)
            self._known[node] = self._read_anew(node, depth + 1)
        return self._known[node]

    def _read_anew(self, node: Node, depth: int) -> _Logarithm:
        source, graph = self._source, self.graph
        name, *args = source.nodes[node]
        if node in source.constants:
            return self._constant(source.enclosure(node))
        if name == "variable":
            return _Logarithm(1, graph.variable(args[0]), Interval(0), _AFFINE)
        if linear_parts(source, node):
            found = read_sum(source, node)
            constant = [self._read(found.constant, depth)] if found.constant != source.zero else []
            return self._total(self._terms(found.terms, depth) + constant)
        _require(name in ("meet", "mul", "div", "sqr", "sqrt", "pow", "pown", "maximum", "minimum"))
        first = self._read(args[0], depth)
        match name:
            case "meet":
                return first
            case "sqr" | "sqrt":
                return self._power(first, source.ratio(2) if name == "sqr" else source.ratio(1, 2))
            case "pow" | "pown":
                return self._power(first, args[1])
        second = self._read(args[1], depth)
        if name in ("mul", "div"):
            return self._product(first, second if name == "mul" else self._power(second, source.minus_one))
        curvature = _CONVEX if name == "maximum" else _CONCAVE
        _require(first.sign == second.sign == 1 and -curvature not in (first.curvature, second.curvature))
        return _Logarithm(1, graph.apply(name, self._whole(first), self._whole(second)), Interval(0), curvature)

    def _terms(self, terms: dict[Node, Node], depth: int) -> list[_Logarithm]:
        self._terms_left -= len(terms)
        _require(self._terms_left >= 0)
        return [
            self._product(self._read(coefficient, depth), self._read(term, depth))
            for term, coefficient in paced(terms.items())
            if coefficient != self._source.zero
        ]

    def _constant(self, value: Interval) -> _Logarithm:
        _require(value.mig > 0 and value.mag < inf)
        return _Logarithm(1 if value.lo > 0 else -1, self.graph.zero, _log(abs(value)), _AFFINE)

    def _product(self, a: _Logarithm, b: _Logarithm) -> _Logarithm:
        _require(a.curvature * b.curvature >= 0)
        node = self.graph.apply("add", a.node, b.node)
        return _Logarithm(a.sign * b.sign, node, a.offset + b.offset, a.curvature or b.curvature)

    def _power(self, base: _Logarithm, exponent: Node) -> _Logarithm:
        source, graph = self._source, self.graph
        _require(exponent in source.constants)
        value, whole = source.enclosure(exponent), source.whole_number(exponent)
        _require((base.sign > 0 or whole is not None) and value.mag < inf)
        factor = graph.ratio(*source.ratios[exponent]) if exponent in source.ratios else graph.constant(value)
        sign, curvature = base.sign if (whole or 0) % 2 else 1, -base.curvature if value.lo < 0 else base.curvature
        return _Logarithm(sign, graph.apply("mul", factor, base.node), base.offset * value, curvature)

    def _total(self, terms: list[_Logarithm]) -> _Logarithm:
        """Of terms that have one sign."""
        if len(terms) == 1:
            return terms[0]
        _require(len({term.sign for term in terms}) == 1 and all(term.curvature != _CONCAVE for term in terms))
        graph, total = self.graph, self.graph.zero
        for term in paced(terms):
            total = graph.apply("add", total, graph.apply("exp", self._whole(term)))
        return _Logarithm(terms[0].sign, graph.apply("log", total), Interval(0), _CONVEX)

    def _whole(self, term: _Logarithm) -> Node:
        return self.graph.apply("add", term.node, self.graph.constant(term.offset))


def _require(holds: bool) -> None:
    if not holds:
        raise Unrecognised
