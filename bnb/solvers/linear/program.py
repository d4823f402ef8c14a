"""The linear part of a model, in rational numbers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor, gcd, inf, lcm
from typing import Any

from bnb.problem.model import Model, functions
from interval.graph.interrupts import drained, paced
from interval.graph.nodes import Graph, Node
from interval.graph.sums import linear_parts, read_sum
from interval.numbers.rounding import enclose_ratio

Side = Any  # a Fraction, an int, or an infinite float
Row = dict[int, int]  # by variable, without zeros
Range = tuple[Fraction, Fraction]


@dataclass(frozen=True)
class Affine:
    """Each number is given by its ends, which are equal if it is known exactly."""

    coefficients: dict[int, Range]
    constant: Range

    def envelope(self, model: Model, end: int) -> tuple[dict[int, Fraction], Fraction] | None:
        """A function below this one on the domain if `end` is 0, and above it if 1."""
        chosen = {}
        for index, ends in self.coefficients.items():
            if ends[0] is ends[1] or model.lo[index] >= 0:
                chosen[index] = ends[end]
            elif model.hi[index] <= 0:
                chosen[index] = ends[1 - end]
            else:
                return None
        return chosen, self.constant[end]

    def slope(self, steps: Sequence[int]) -> Range:
        moving = [(steps[index], ends) for index, ends in paced(self.coefficients.items()) if steps[index]]
        least = sum((step * ends[step < 0] for step, ends in moving), Fraction(0))
        return least, least + sum(abs(step) * (hi - lo) for step, (lo, hi) in moving if lo is not hi)

    @property
    def is_exact(self) -> bool:
        return all(lo is hi for lo, hi in (self.constant, *self.coefficients.values()))


@dataclass(frozen=True)
class Program:
    """Minimize `scale` · (`costs` · x) + `offset`, where `scale` is positive.

    `lo` and `hi` have the sides of the variables, then those of the rows. They are whole where the value must be.
    """

    integer: Sequence[bool]
    rows: Sequence[Row]
    lo: Sequence[Side]
    hi: Sequence[Side]
    costs: Row
    scale: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)

    @property
    def size(self) -> int:
        return len(self.integer)

    @property
    def is_void(self) -> bool:
        return any(lo > hi for lo, hi in zip(self.lo, self.hi, strict=True))

    def is_whole(self, row: Iterable[int]) -> bool:
        return all(self.integer[index] for index in row)

    def with_free_rows(self, rows: Sequence[Row]) -> Program:
        return replace(
            self, rows=[*self.rows, *rows], lo=[*self.lo, *[-inf] * len(rows)], hi=[*self.hi, *[inf] * len(rows)]
        )

    def value(self, cost: Side) -> Side:
        return cost if cost in (inf, -inf) else self.scale * cost + self.offset


def is_linear(model: Model) -> bool:
    """It stops at the first other term, so most models cost next to nothing."""
    return all(_is_affine(model.graph, node) for node in functions(model))


def _is_affine(graph: Graph, root: Node) -> bool:
    seen, waiting = {root}, [root]
    for node in drained(waiting):
        if node not in graph.constants and graph.nodes[node][0] != "variable":
            if not (parts := linear_parts(graph, node)):
                return False
            waiting += (fresh := {arg for arg, _ in parts} - seen)
            seen |= fresh
    return True


def affine_functions(model: Model) -> list[Affine | None]:
    """The objective, then the constraints; None for one that is not affine."""
    read = _read if model.derived(is_linear) else affine
    return [read(model.graph, node) for node in functions(model)]


def affine(graph: Graph, node: Node) -> Affine | None:
    return _read(graph, node) if _is_affine(graph, node) else None


def _read(graph: Graph, node: Node) -> Affine | None:
    def ends(constant: Node) -> Range:
        if constant in graph.ratios:
            return (exact := Fraction(*graph.ratios[constant])), exact
        return Fraction(graph.constants[constant][0]), Fraction(graph.constants[constant][1])

    found = read_sum(graph, node)
    for constant in (found.constant, *found.terms.values()):
        if constant not in graph.ratios and not graph.enclosure(constant).mag < inf:
            return None
    terms = {graph.nodes[term][1]: ends(c) for term, c in paced(found.terms.items()) if c != graph.zero}
    return Affine(terms, ends(found.constant))


def relaxation(model: Model) -> Program:
    """It admits every feasible point. Its objective is nowhere above the model's, or else zero: see `has_costs`."""
    objective, *constraints = model.derived(affine_functions)
    sides = [(exact(lo), exact(hi)) for lo, hi in zip(model.lo.tolist(), model.hi.tolist(), strict=True)]
    for index, variable in enumerate(model.variables):
        if not variable.integer:  # a decimal bound is known better than by its outer float
            sides[index] = variable.exact[0] or sides[index][0], variable.exact[1] or sides[index][1]
    rows = []
    for function, constraint in zip(constraints, model.constraints, strict=True):
        if function is None:
            continue
        lo, hi = exact(constraint.lo), exact(constraint.hi)
        for end, *allowed in [(0, lo, hi)] if function.is_exact else [(0, -inf, hi), (1, lo, inf)]:
            if envelope := function.envelope(model, end):
                rows.append((envelope[0], *(s if s in (inf, -inf) else s - envelope[1] for s in allowed)))
    costs, offset = (objective and objective.envelope(model, 0)) or ({}, Fraction(0))
    return assembled(model.integer.tolist(), sides, rows, costs, offset)


def has_costs(model: Model) -> bool:
    """Whether the objective of `relaxation` bounds the model's."""
    objective = model.derived(affine_functions)[0]
    return bool(objective and objective.envelope(model, 0))


def falls_along(model: Model, ray: Sequence[Fraction]) -> bool:
    """Whether all functions are affine, and from any feasible point the ray stays feasible while the objective falls.

    Some multiple of a rational ray is whole, so integers stay so at infinitely many points of it.
    """
    common = lcm(*(step.denominator for step in ray))
    steps = [step.numerator * (common // step.denominator) for step in ray]
    slopes = [function.slope(steps) for function in model.derived(affine_functions) if function]
    if len(slopes) <= len(model.constraints) or slopes[0][1] >= 0:
        return False
    # The inner ends, since a bound beyond the floats has an infinite outer one.
    sides = zip([*model.inner_lo, *model.constraint_lo], [*model.inner_hi, *model.constraint_hi], strict=True)
    changes: Iterable[tuple[Any, Any]] = zip([*zip(steps, steps, strict=True), *slopes[1:]], sides, strict=True)
    return all((least >= 0 or lo == -inf) and (most <= 0 or hi == inf) for (least, most), (lo, hi) in changes)


def assembled(
    integer: Sequence[bool],
    sides: Sequence[tuple[Side, Side]],
    rows: Iterable[tuple[Any, ...]],
    costs: Mapping[int, Fraction],
    offset: Fraction,
) -> Program:
    """From (coefficients, lo, hi). Parallel rows become one, and a row with one variable becomes its bounds."""
    merged: dict[tuple[tuple[int, int], ...], tuple[Side, Side]] = {((i, 1),): side for i, side in enumerate(sides)}
    for coefficients, *allowed in rows:
        row, scale = _primitive(coefficients)
        lo, hi = (side if side in (inf, -inf) else Fraction(side) / scale for side in allowed)
        if row and row[min(row)] < 0:
            row, lo, hi = {index: -c for index, c in row.items()}, -hi, -lo
        if (lo, hi) != (-inf, inf):
            key = tuple(sorted(row.items()))
            earlier = merged.get(key, (lo, hi))
            merged[key] = max(lo, earlier[0]), min(hi, earlier[1])
    los, his = [], []
    for key, (lo, hi) in merged.items():
        is_whole = all(integer[index] for index, _ in key)  # whole multiples of integers have a whole sum
        los.append(ceil(lo) if is_whole and lo not in (inf, -inf) else lo)
        his.append(floor(hi) if is_whole and hi not in (inf, -inf) else hi)
    return Program(integer, [dict(key) for key in list(merged)[len(sides) :]], los, his, *_primitive(costs), offset)


def _primitive(coefficients: Mapping[int, Fraction]) -> tuple[Row, Fraction]:
    """Whole numbers with no common divisor, and the positive factor that gives the coefficients back."""
    common = lcm(*(c.denominator for c in coefficients.values()))
    row = {index: c.numerator * (common // c.denominator) for index, c in paced(coefficients.items()) if c}
    divisor = gcd(*row.values()) or 1
    return {index: c // divisor for index, c in row.items()}, Fraction(divisor, common)


def exact(value: float) -> Side:
    return value if value in (inf, -inf) else Fraction(value)


def rounded(value: Side) -> tuple[float, float]:
    """The floats below and above."""
    return (value, value) if value in (inf, -inf) else enclose_ratio(value.numerator, value.denominator)
