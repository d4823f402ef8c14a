"""From a model to a program: each nonlinear term of the normal form becomes an atom with a column of its own."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from math import inf
from typing import NamedTuple

import numpy as np

from bnb.plugins.convexity import curvature
from bnb.plugins.convexity.algebra import ONE, POSITIVE, Algebra, Exponent, Form, Unrecognised
from bnb.plugins.convexity.atoms import Atoms, LogSumExps, Norms
from bnb.plugins.convexity.lineality import idle_variables, keeps
from bnb.plugins.convexity.program import ALWAYS_DENSE, MOST_ENTRIES, NARROW, Forms, Layer, Linear, Program
from bnb.plugins.convexity.reading import Reader
from bnb.plugins.convexity.regrouping import Product, exact_squares, regrouped
from bnb.plugins.convexity.screening import bulges, feasible_ranges
from bnb.plugins.convexity.squares import as_squares
from bnb.problem.model import Model, functions, values_tape
from interval import Interval
from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.graph.sums import read_sum, write_sum
from interval.numbers.rounding import Ends, add_down, add_up
from interval.numbers.scalar import from_ends
from interval.numbers.shapes import Matrix

_UNIT, _HALF = (1.0, 1.0), (0.5, 0.5)
_SHORT = 6  # entries of a form
_norms, _log_sum_exps = cache(Norms), cache(LogSumExps)


class _Argument(NamedTuple):
    form: Linear
    values: Interval


def convex_program(model: Model, with_hessians: bool = False) -> Program | None:
    """None unless the model, with its integers relaxed, is recognised as convex, and is not too large.

    `with_hessians`, a function that no rule fits may pass by an enclosure of its Hessian on the whole box.
    """
    try:
        return _Lifting(model, with_hessians).program()
    except (Unrecognised, np.linalg.LinAlgError, RecursionError):  # a long recurrence is read flat, but lifted deep
        return None


class _Lifting:
    """Until the end, columns are numbered as they are met."""

    def __init__(self, model: Model, with_hessians: bool) -> None:
        self._model, self._with_hessians, self._graph = model, with_hessians, model.graph.copy()
        tape, ends = model.derived(values_tape), model.derived(feasible_ranges)
        if not (ends[0] <= ends[1]).all():
            raise Unrecognised  # it is infeasible, as the search will see at once
        if bulges(model, ends):
            raise Unrecognised
        self._range_of = lambda node: from_ends(*ends[:, tape.slots[node]].tolist())
        self._algebra = Algebra(self._graph)
        self._reader = Reader(self._algebra, self._range_of)
        self._variables = {1 + i: from_ends(*side) for i, side in enumerate(ends[:, : model.size].T.tolist())}
        self._depths = [0] * (1 + model.size)
        self._atoms: dict[int, tuple[Atoms, list[_Argument]]] = {}
        self._positive: set[int] = set()
        self._epigraphs: list[tuple[int, Linear]] = []  # a variable that stands for a maximum, and a row ≤ 0
        self._lifted_terms: dict[int, Linear] = {ONE: {0: _UNIT}}
        self._lifted_forms: dict[int, Linear] = {}
        self._completed: dict[int, Form] = {}  # the forms whose squares were completed exactly

    def program(self) -> Program | None:
        model, algebra = self._model, self._algebra
        rows = [self._function(node) for node in functions(model)[::-1]][::-1]  # the constraints may show signs
        bounds = model.domain.ends[[0, 3]]
        for i in range(model.size):
            if (side := self._variables[1 + i]).width < NARROW:
                bounds[:, i] = side.lo, side.hi
        program = self._assembled(rows, bounds)
        if program.entries > MOST_ENTRIES or not program.is_convex():
            return None
        if self._with_hessians:
            return program
        names = [algebra.name(self._reader.read(node)) for node in functions(model)]
        is_idle = partial(keeps, algebra, names, self._lifted_terms, regrouped=self._completed)
        if idle := list(idle_variables(program, model.size, is_idle)):
            bounds[:, idle] = 0.0
            self._variables |= {1 + i: Interval(0) for i in idle}
            return replace(self._assembled(rows, bounds), idle=idle)
        return program

    def _assembled(self, rows: list[Linear], bounds: Matrix) -> Program:
        model, bounded = self._model, np.flatnonzero(np.isfinite(bounds).any(axis=0))
        first = len(rows) + len(self._epigraphs)
        rows = rows + [row for _, row in self._epigraphs] + [{1 + i: _UNIT} for i in bounded.tolist()]
        epigraphs = np.repeat([[-inf], [0.0]], len(self._epigraphs), axis=1)
        limits = [np.array([[-inf], [inf]]), model.allowed, epigraphs, bounds[:, bounded]]

        groups: dict[tuple[int, Atoms], list[int]] = defaultdict(list)
        for column, (atoms, _) in self._atoms.items():
            groups[self._depths[column], atoms].append(column)
        ordered = sorted(groups.items(), key=lambda group: group[0][0])
        places = np.argsort([0, *self._variables, *(column for _, members in ordered for column in members)])

        def renumbered(linears: list[Linear]) -> Forms:
            forms = Forms.of(linears)
            if not np.isfinite(forms.coefficients).all():
                raise Unrecognised
            return replace(forms, columns=places[forms.columns])

        layers, count = [], len(rows)
        for (_, atoms), members in ordered:
            arguments = [self._atoms[column][1][k] for k in range(len(atoms.least)) for column in members]
            ranges = np.array([[a.values.lo for a in arguments], [a.values.hi for a in arguments]])
            columns = slice(places[members[0]], places[members[0]] + len(members))
            forms, span = renumbered([a.form for a in arguments]), slice(count, count + len(arguments))
            layers.append(Layer(atoms, columns, forms, span, ranges.reshape(2, -1, len(members))))
            domains = np.repeat([atoms.least, atoms.most], len(members), axis=1)
            domains[0, [k for k in np.flatnonzero(domains[0] == 0) if self._is_positive(arguments[k].form)]] = -inf
            limits.append(domains)
            count = span.stop
        box = np.array([(side.lo, side.hi) for side in self._variables.values()]).T
        counts = np.bincount([places[column] - 1 for column, _ in self._epigraphs], minlength=box.shape[1])
        return Program(box, renumbered(rows), layers, np.hstack(limits), slice(first, len(rows)), counts.astype(float))

    def _is_positive(self, form: Linear) -> bool:
        """Whether it is a sum of norms and such, which needs no limit to keep it from going below 0."""
        return all(lo >= 0 and (column == 0 or column in self._positive) for column, (lo, _) in form.items())

    def _function(self, node: Node) -> Linear:
        if self._with_hessians:
            try:
                return self._by_hessian(node)
            except Unrecognised:
                pass
        return self._lifted(self._algebra.name(self._reader.read(node)))

    def _by_hessian(self, node: Node) -> Linear:
        """The function's nonlinear terms as one atom, whose arguments are their variables."""
        graph, found = self._graph, read_sum(self._graph, node)
        linear = {term: c for term, c in found.terms.items() if graph.nodes[term][0] == "variable"}
        rest = write_sum(graph, [(term, c) for term, c in found.terms.items() if term not in linear])
        if not (used := graph.variables_of([rest])):
            raise Unrecognised
        own, sides = Graph(), [self._variables[1 + i] for i in used]
        (copy,) = own.adopt(graph, [rest], {graph.variable(i): own.variable(k) for k, i in enumerate(used)})
        atoms = curvature.verified(own, copy, *np.array([(side.lo, side.hi) for side in sides]).T.copy())
        atom = self._atom(atoms, [_Argument({1 + i: _UNIT}, side) for i, side in zip(used, sides, strict=True)])
        affine = {1 + graph.nodes[term][1]: graph.constants[c] for term, c in linear.items()}
        return affine | {0: graph.constants[found.constant]} | atom

    def _lifted(self, name: int) -> Linear:
        if name not in self._lifted_forms:
            algebra, form = self._algebra, self._algebra.forms[name]
            form, products = (form, []) if algebra.is_affine(form) else regrouped(algebra, form)
            total, squares = self._quadratic(name, form, products)
            self._add_terms(total, form)
            for coefficient, base in squares:
                _add(total, coefficient, self._atom(curvature.monomial((2,)), [base]))
            self._lifted_forms[name] = total
        return self._lifted_forms[name]

    def _add_terms(self, total: Linear, form: Form) -> None:
        known, constants = self._lifted_terms, self._graph.constants
        for term, coefficient in paced(form.items()):
            if term not in known:
                known[term] = self._term(term)
            _add(total, constants[coefficient], known[term])

    def _argument(self, name: int) -> _Argument:
        return _Argument(self._lifted(name), self._algebra.range_of(name))

    def _atom(self, atoms: Atoms, arguments: list[_Argument]) -> Linear:
        depths = self._depths
        self._atoms[len(depths)] = atoms, arguments
        if atoms.is_positive:
            self._positive.add(len(depths))
        depths.append(1 + max((depths[column] for argument in arguments for column in argument.form), default=0))
        return {len(depths) - 1: _UNIT}

    def _quadratic(self, name: int, rest: Form, products: list[Product]) -> tuple[Linear, list[tuple[Ends, _Argument]]]:
        """A form's products as an affine part and squares. Squares of one sign stay as they were written."""
        constants, algebra = self._graph.constants, self._algebra
        if all(a == b for _, a, b in products) and len({algebra.is_positive(c) for c, _, _ in products}) <= 1:
            return {}, [(constants[c], self._argument(a)) for c, a, _ in products]
        found = as_squares([(constants[c], self._lifted(a), self._lifted(b)) for c, a, b in products])
        is_plain = all(algebra.is_affine(algebra.forms[name]) for _, *names in products for name in names)
        if not found.is_definite and is_plain and (exact := exact_squares(algebra, products)):
            squares = [(c, algebra.term("monomial", (a, 2))) for c, a, _ in exact[1]]
            self._completed[name] = algebra.total([(self._graph.one, rest), (self._graph.one, exact[0]), *squares])
            self._add_terms(affine := Linear(), exact[0])
            return affine, [(constants[c], self._argument(a)) for c, a, _ in exact[1]]
        entire = Interval.entire()
        return found.affine, [
            (c, _Argument(base, self._variables.get(max(base), entire) if list(base.values()) == [_UNIT] else entire))
            for c, base in found.terms
        ]

    def _term(self, term: int) -> Linear:
        kind, *args = self._algebra.terms[term]
        match kind:
            case "variable":
                return {1 + args[0]: _UNIT}
            case "monomial":
                return self._monomial(args)
            case "max":
                return self._maximum(term, list(map(self._lifted, args)))
            case "curve":
                argument = self._argument(args[0])
                return self._atom(curvature.curve(args[1], argument.values.lo, argument.values.hi), [argument])
        arguments = list(map(self._argument, args))
        if kind in ("abs", "hinge") and self._model.size > ALWAYS_DENSE and len(arguments[0].form) <= _SHORT:
            # Thousands of rounded kinks make Newton's steps short. Two inequalities each do not.
            form = arguments[0].form
            return self._maximum(term, [form, _add({}, (-1.0, -1.0), form) if kind == "abs" else {}])
        if kind == "hinge":
            return dict.fromkeys(self._atom(_norms(1, 1.0), arguments), _HALF)
        if kind in ("abs", "logsumexp"):
            return self._atom((_norms if kind == "abs" else _log_sum_exps)(len(args)), arguments)
        return self._atom(curvature.elementary(kind), arguments)

    def _maximum(self, term: int, rows: list[Linear]) -> Linear:
        """A new variable, which no row exceeds."""
        column = len(self._depths)
        self._depths.append(0)
        self._variables[column] = self._algebra.term_range(term)
        self._epigraphs += [(column, row | {column: (-1.0, -1.0)}) for row in rows]
        return {column: _UNIT}

    def _monomial(self, powers: list[tuple[int, Exponent]]) -> Linear:
        arguments, exponents, sign = [], [], 1.0
        for base, exponent in powers:
            if exponent != int(exponent) and exponent >= Fraction(1, 2) and (norm := self._root_of_squares(base)):
                argument, exponent = _Argument(norm, POSITIVE), 2 * exponent
            else:
                argument = self._argument(base)
            if argument.values.lo < 0 and exponent == int(exponent) and not curvature.is_even(exponent):
                if argument.values.hi > 0:
                    raise Unrecognised
                argument = _Argument(_add({}, (-1.0, -1.0), argument.form), -argument.values)
                sign *= -1.0 if exponent % 2 else 1.0
            arguments.append(argument)
            exponents.append(exponent)
        power = arguments[0].form if exponents == [1] else self._atom(curvature.monomial(tuple(exponents)), arguments)
        return _add({}, (sign, sign), power)

    def _root_of_squares(self, name: int) -> Linear | None:
        """The square root of the form as a norm, if the form is a sum of squares and a constant, none negative."""
        rest, products = regrouped(self._algebra, self._algebra.forms[name])
        if not products or rest.keys() - {ONE}:
            return None
        affine, squares = self._quadratic(name, rest, products)
        self._add_terms(affine, rest)
        squares += [(affine.pop(0), _Argument({0: _UNIT}, Interval(1)))] if 0 in affine else []
        if affine or not squares or any(lo < 0 for (lo, _), _ in squares):
            return None
        roots = [(Interval._apply("sqrt", (from_ends(*ends),)), base) for ends, base in squares]
        arguments = [_Argument(_add({}, (root.lo, root.hi), base.form), root * base.values) for root, base in roots]
        return self._atom(_norms(len(arguments)), arguments)


def _add(total: Linear, factor: Ends, form: Linear) -> Linear:
    """Adds factor · form to `total`, in place."""
    for column, ends in form.items():
        if ends == _UNIT or factor == _UNIT:
            lo, hi = factor if ends == _UNIT else ends
        else:
            product = from_ends(*factor) * from_ends(*ends)
            lo, hi = product.lo, product.hi
        total[column] = (add_down(total[column][0], lo), add_up(total[column][1], hi)) if column in total else (lo, hi)
    return total
