"""The columns as the tree wants them: it has room for any number of products, and knows what a binary is."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from math import inf

import numpy as np

from bnb.plugins.cutting.forms.logarithms import logarithmic_identities
from bnb.plugins.cutting.forms.squares import Squares, convex_squares, gram
from bnb.plugins.relaxation.columns import Columns, Form
from bnb.plugins.relaxation.quadratic import Pair, as_squares, connected_pairs
from bnb.problem.model import Model
from interval import Interval
from interval.graph.nodes import Node
from interval.graph.polynomials import as_power
from interval.graph.sums import Terms, add_term, connected
from interval.numbers.rounding import mul_up
from interval.numbers.shapes import Bools, Matrix

_MOST_MEMBERS = 500  # of a form that is factorized
_MOST_ENTRIES = 2_000_000  # of the dense matrix of its sums, which is filled in one go
_LONG_FORM = 20  # terms
_FEW_CONCAVE = 5  # directions, which are then better split than many products are
_CLOSE = 2.0**-50  # the relative width of a constant's enclosure
_NEGLIGIBLE = 1e-12  # what a square may add to a form and have no column


class TreeColumns(Columns):
    """A function that is bounded on one side only may have a constant that is unbounded on that side."""

    def __init__(self, model: Model) -> None:
        self._model = model
        is_binary = model.integer & (model.lo >= 0) & (model.hi <= 1)
        self._binaries = {model.graph.variable(index) for index in np.flatnonzero(is_binary).tolist()}
        super().__init__(model)
        logarithms = [replace(self._read(node), node=model.graph.zero) for node in logarithmic_identities(model, self)]
        self._add_columns(logarithms)
        self.identities += logarithms

    def _product(self, factors: list[Node]) -> Node:
        """Any power of a binary is that binary."""
        bases = [as_power(self._graph, factor)[0] for factor in factors]
        others = [factor for factor, base in zip(factors, bases, strict=True) if base not in self._binaries]
        return super()._product([*self._binaries.intersection(bases), *others])

    def _argument(self, column: Node, node: Node) -> Form:
        """A long convex form under a root becomes squares, which can be split into small cones."""
        graph, form = self._graph, self._read(node)
        if graph.nodes[column][0] != "sqrt" or len(form.terms) < _LONG_FORM:
            return form
        squares = self._factorized(form, 1)
        is_norm = all(graph.nodes[term][0] == "sqr" and graph.constants[c][0] > 0 for term, c in squares.terms.items())
        least, most = graph.constants[squares.constant]
        return squares if is_norm and 0 <= least <= most < inf else form

    def _with_squares(self, form: Form, sign: int) -> Form:
        form = self._factorized(form, sign)
        terms = form.terms.copy()
        for term in form.terms if self._binaries else ():
            if (base := as_power(self._graph, term)[0]) != term and base in self._binaries:
                add_term(self._graph, terms, base, terms.pop(term))
        return replace(form, terms=terms)

    def _factorized(self, form: Form, sign: int) -> Form:
        graph, terms = self._graph, form.terms.copy()
        if all(graph.nodes[term][0] == "variable" for term in terms):
            return form
        # Every group goes before any square comes, since one group's square may be a product of another.
        groups = [*self._convex_products(terms, sign), *self._long_sums(terms, sign)] if sign else []
        for replaced, _ in groups:
            for term in replaced:
                del terms[term]
        for _, squares in groups:
            for square, coefficient in squares.items():
                add_term(graph, terms, square, coefficient)
        return Form(form.node, terms, graph.apply("add", form.constant, terms.pop(graph.one, graph.zero)))

    def _convex_products(self, terms: Terms, sign: int) -> Iterator[tuple[list[Node], Terms]]:
        """Groups of terms, each with the squares that may stand for it."""
        graph = self._graph
        columns: dict[Pair, Node] = {
            (entry[1], entry[-1]): term for term in terms if (entry := graph.nodes[term])[0] in ("mul", "sqr")
        }
        for pairs in connected_pairs(columns):
            place = {node: k for k, node in enumerate(sorted({node for pair in pairs for node in pair}))}
            if not 2 <= len(place) <= _MOST_MEMBERS or not any(x == y for x, y in pairs):
                continue
            lo, hi = np.zeros((2, len(place), len(place)))
            where = tuple(np.array([(place[x], place[y]) for x, y in pairs]).T)
            lo[where], hi[where] = np.array([graph.constants[terms[columns[pair]]] for pair in pairs]).T
            if not np.abs([lo, hi]).max() < 1e100:
                continue
            # Each pair is listed once, so these sums are exact, and the halves are unless they underflow.
            matrix, radii = 0.5 * sign * (lo + lo.T), (hi - lo) + (hi - lo).T
            replaced, members = [columns[pair] for pair in pairs], list(place)
            if found := convex_squares(matrix, radii, self._are_discrete(members)):
                yield replaced, self._written(found, members, sign)
            elif len(pairs) > 400 and _concave_directions(matrix) <= _FEW_CONCAVE:
                for _, squares in as_squares(graph, {pair: terms[columns[pair]] for pair in pairs}, sign):
                    yield replaced, squares

    def _long_sums(self, terms: Terms, sign: int) -> Iterator[tuple[list[Node], Terms]]:
        """Squares of sums that outnumber their members, some of them discrete, are factorized anew."""
        graph = self._graph
        squares = [term for term in terms if graph.nodes[term][0] == "sqr"] if self._discrete else []
        factors = {arg for term in terms if graph.nodes[term][0] == "mul" for arg in graph.nodes[term][1:]}
        sums = {
            square: self._read(graph.nodes[square][1])
            for square in squares
            if graph.nodes[square][1] not in factors and all(sign * end > 0 for end in graph.constants[terms[square]])
        }
        for group in connected({square: list(found.terms) for square, found in sums.items()}):
            members = sorted({term for square in group for term in sums[square].terms})
            most = min(len(group), _MOST_MEMBERS, _MOST_ENTRIES // len(group))
            if 2 <= len(members) < most and not self._discrete.isdisjoint(members):
                weights = np.abs([graph.constants[terms[square]] for square in group])
                if found := self._refactorized(weights, [sums[square] for square in group], members, sign):
                    yield group, found

    def _refactorized(self, weights: Matrix, sums: list[Form], members: list[Node], sign: int) -> Terms | None:
        """The members are measured from near the least-squares solution, or rounding would swamp a small residual."""
        graph, are_discrete = self._graph, self._are_discrete(members)
        ends = np.array([[graph.constants[form.terms.get(x, graph.zero)] for x in members] for form in sums])
        constants = [form.constant for form in sums]
        offsets = np.array([graph.constants[constant][0] for constant in constants])
        if not max(np.abs(ends).max(), weights.max(), np.abs(offsets).max()) < 1e30:
            return None
        if offsets.any():
            norms = np.abs(ends[..., 0]).max(axis=0) + 1e-30
            centre = np.linalg.lstsq(ends[..., 0] / norms, -offsets, rcond=1e-6)[0] / norms
            centre = np.where(are_discrete, np.rint(centre), np.rint(centre * 2**20) / 2**20).tolist()
            shifts = {x: graph.constant(at) for x, at in zip(members, centre, strict=True) if x not in self._switched}
            for k, form in enumerate(sums):
                for x in form.terms.keys() & shifts.keys():
                    constants[k] = graph.apply("add", constants[k], graph.apply("mul", form.terms[x], shifts[x]))
            members = [graph.apply("sub", x, shifts.get(x, graph.zero)) for x in members]
        if is_affine := any(constant != graph.zero for constant in constants):
            members, are_discrete = [*members, graph.one], np.append(are_discrete, False)
            ends = np.hstack([ends, np.array([[graph.constants[constant]] for constant in constants])])
        numbers = np.vstack([weights, ends.reshape(-1, 2)])
        if not (np.abs(numbers[:, 1] - numbers[:, 0]) <= _CLOSE * np.abs(numbers[:, 0])).all():
            return None
        # Each product has three factors, which are all that close to their true values.
        matrix, errors = gram(weights[:, 0], ends[..., 0])
        radii = errors + 4 * _CLOSE * gram(weights[:, 0], np.abs(ends[..., 0]))[0]
        matrix, radii = (np.triu(part) + np.triu(part, 1).T for part in (matrix, radii))
        found = convex_squares(matrix, radii, are_discrete, is_affine)
        return found and self._written(found, members, sign)

    def _written(self, found: Squares, members: list[Node], sign: int) -> Terms:
        """The constant is the coefficient of 1. It takes in the squares that rounding alone has left."""
        graph, terms = self._graph, Terms()
        for weight, direction in zip(found.weights.tolist(), found.directions.tolist(), strict=True):
            parts = {x: graph.ratio(*v.as_integer_ratio()) for x, v in zip(members, direction, strict=True) if v}
            total = graph.zero
            for x, coefficient in parts.items():
                total = graph.apply("add", total, graph.apply("mul", coefficient, x))
            if all(graph.nodes[x][0] == "variable" for x in parts):
                self._known[total] = Form(total, parts, graph.zero)
            square, coefficient = graph.apply("sqr", total), graph.constant(sign * weight)
            if square in graph.constants:
                square, coefficient = graph.one, graph.apply("mul", square, coefficient)
            add_term(graph, terms, square, coefficient)
        sizes = (found.weights @ found.directions**2).tolist()
        for x, least, most, size in zip(members, found.least.tolist(), found.most.tolist(), sizes, strict=True):
            square, rest = graph.apply("sqr", x), Interval(least, most)
            if x != graph.one and most < 1e-7 * size:
                loss, gain = (mul_up(end, self._largest_square(x)) if end > 0 else 0.0 for end in (-least, most))
                if loss <= _NEGLIGIBLE:
                    square, rest = graph.one, Interval(-loss, gain if gain <= _NEGLIGIBLE else inf)
            add_term(graph, terms, square, graph.constant(rest if sign > 0 else -rest))
        return terms

    def _largest_square(self, member: Node) -> float:
        name, index = self._graph.nodes[member][:2]
        size = float(max(-self._model.lo[index], self._model.hi[index])) if name == "variable" else inf
        return mul_up(size, size)

    def _are_discrete(self, members: list[Node]) -> Bools:
        return np.array([member in self._discrete for member in members], dtype=bool)

    @cached_property
    def _switched(self) -> set[Node]:
        """The binaries, and the columns that one may switch off."""
        pairs = (form.terms for form in self.written[1:] if len(form.terms) == 2)
        return self._binaries.union(*(pair for pair in pairs if not self._binaries.isdisjoint(pair)))

    @cached_property
    def _discrete(self) -> set[Node]:
        return self._switched.union(map(self._graph.variable, np.flatnonzero(self._model.integer).tolist()))


def _concave_directions(matrix: Matrix) -> int:
    values = np.linalg.eigvalsh(matrix)
    return int((values < -1e-9 * np.abs(values).max()).sum())
