"""Directions in which an objective may fall for ever. They are only suggestions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import gcd, inf, lcm

import numpy as np

from bnb.problem.model import Model, functions
from bnb.solvers.linear.basis import recession
from bnb.solvers.linear.program import Affine, Program, Side, affine, assembled, relaxation
from bnb.solvers.linear.simplex import OutOfWork, Tableau, fits
from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.graph.sums import linear_parts, read_sum, write_sum

Steps = tuple[int, ...]
Form = dict[int, Fraction]

_MOST_WORK = 1e8  # on one cone
_CORNERS = 12
_MOST_PRODUCTS = 100_000


def whole(direction: Sequence[Fraction]) -> Steps:
    common = lcm(*(step.denominator for step in direction))
    steps = [int(step * common) for step in direction]
    divisor = gcd(*steps) or 1
    return tuple(step // divisor for step in steps)


def linear_only(model: Model) -> list[int]:
    """The variables that the objective has as terms, and nowhere else."""
    graph, terms = model.graph, read_sum(model.graph, model.objective).terms
    inside = set(graph.variables_of(term for term in terms if graph.nodes[term][0] != "variable"))
    return [index for index in graph.variables_of(terms) if index not in inside]


def nearest_vertex(model: Model) -> list[Fraction] | None:
    """A point that meets the linear rows, and is seldom far from the origin."""
    program = replace(model.derived(relaxation), costs={})
    return next(_minimizers(program, [len(program.lo)]), None)


def corners(model: Model, random: np.random.Generator) -> list[Steps]:
    """Some directions that keep the linear rows, and sums of two of them."""
    cone = recession(model.derived(relaxation))
    aims = [{j: int(c) for j, c in enumerate(random.integers(-9, 10, model.size)) if c} for _ in range(_CORNERS)]
    found = list(_minimizers(cone.with_free_rows(aims), range(len(cone.lo), len(cone.lo) + _CORNERS)))
    sums = [[a + b for a, b in zip(x, y, strict=True)] for k, x in enumerate(found) for y in found[:k]]
    return [whole(direction) for direction in (*found, *sums) if any(direction)]


def from_structure(model: Model) -> list[Steps]:
    """One along which every function is affine and the objective falls, then those of negative curvature."""
    parts = [_Parts(model.graph, node) for node in functions(model)]
    rows: list[tuple[Form, Side, Side]] = [
        (form, 0, 0) for part in parts for form in (*part.hessian.values(), *part.arguments)
    ]
    for part, constraint in zip(parts[1:], model.constraints, strict=True):
        rows.append((part.linear, -inf if constraint.lo == -inf else 0, inf if constraint.hi == inf else 0))
    sides = [(-int(lo == -inf), int(hi == inf)) for lo, hi in zip(model.inner_lo, model.inner_hi, strict=True)]
    cone = assembled([False] * model.size, sides, rows, parts[0].linear, Fraction(0))
    found = list(_minimizers(cone, [len(cone.lo)]))
    if direction := _negative_curvature(parts[0].hessian, sides):
        found += [direction, [-step for step in direction]]
    return [whole(direction) for direction in found if any(direction)]


def _minimizers(program: Program, variables: Sequence[int]) -> Iterator[list[Fraction]]:
    if fits(program):
        tableau = Tableau(program)
        tableau.allowance = _MOST_WORK
        with suppress(OutOfWork):
            for variable in variables if tableau.make_feasible() else ():
                tableau.minimize(variable)
                yield tableau.point()


class _Parts:
    """A function as a linear form, a quadratic form, and other terms, which depend only on the forms in `arguments`."""

    def __init__(self, graph: Graph, root: Node) -> None:
        self.linear: Form = {}
        self.hessian: dict[int, Form] = {}
        self.arguments: list[Form] = []
        self._graph, self._products = graph, 0
        self._add(root, Fraction(1))

    def _add(self, root: Node, weight: Fraction) -> None:
        graph = self._graph
        for term, coefficient in paced(read_sum(graph, root).terms.items()):
            name, *args = graph.nodes[term]
            ratio = graph.ratios.get(coefficient)
            factor = weight * (Fraction(*ratio) if ratio else Fraction(graph.enclosure(coefficient).mid))
            if name == "variable":
                _accumulate(self.linear, {args[0]: factor}, 1)
            elif name == "meet":
                self._add(args[0], factor)
            elif name in ("mul", "sqr") and (x := affine(graph, args[0])) and (y := affine(graph, args[-1])):
                self._add_product(x, y, factor)
                self._add_product(y, x, factor)
            else:
                self._hold(term)

    def _add_product(self, x: Affine, y: Affine, factor: Fraction) -> None:
        form = _form(y)
        _accumulate(self.linear, form, factor * x.constant[0])
        self._products += len(x.coefficients) * len(form)
        if self._products > _MOST_PRODUCTS:
            self.arguments.append(form)
            return
        for index, c in _form(x).items():
            _accumulate(self.hessian.setdefault(index, {}), form, factor * c)

    def _hold(self, term: Node) -> None:
        graph = self._graph
        for node in paced(graph.below([term])):
            if not linear_parts(graph, node):
                for arg in graph.arguments(node):
                    terms = read_sum(graph, arg).terms
                    variables = {t: c for t, c in terms.items() if graph.nodes[t][0] == "variable"}
                    if function := affine(graph, write_sum(graph, variables.items())):
                        self.arguments.append(_form(function))


def _form(function: Affine) -> Form:
    return {index: ends[0] for index, ends in function.coefficients.items()}


def _accumulate(total: Form, form: Form, factor: Fraction | int) -> None:
    for index, c in paced(form.items() if factor else ()):
        total[index] = total.get(index, 0) + factor * c


def _negative_curvature(hessian: dict[int, Form], sides: Sequence[tuple[int, int]]) -> list[Fraction] | None:
    """The eigenvector of the least eigenvalue, on the variables that have an infinite side."""
    moving = [index for index in hessian if any(sides[index])]
    largest = max((abs(c) for i in moving for c in hessian[i].values()), default=Fraction(0))
    if not largest or len(moving) ** 2 > _MOST_PRODUCTS:
        return None
    values, vectors = np.linalg.eigh(
        np.array([[hessian[i].get(j, 0) / largest for j in moving] for i in moving], float)
    )
    steps = dict(zip(moving, map(Fraction, vectors[:, 0].tolist()), strict=True))
    return [steps.get(index, Fraction(0)) for index in range(len(sides))] if values[0] < 1e-12 else None
