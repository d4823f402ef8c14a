"""Equalities in disguise: g ≤ c beside g ≥ c, and |h| ≤ 0 or h² = 0.

No float meets them, and no box lies inside them. Once written as h = 0, they get Newton's method and its proof.
Each rewrite keeps the feasible set, and with it the points at which every constraint is defined.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import inf
from typing import NamedTuple

from bnb.problem.polynomials import CONSTANT, Expansions, small_degree
from bnb.problem.statement import Constraint
from interval.graph.interrupts import drained, paced
from interval.graph.nodes import Graph, Node
from interval.graph.sums import linear_parts

_ALIKE = 1e-9  # the relative difference that rounding may leave between two spellings of a function


class _Side(NamedTuple):
    """sign · (node − limit) ≤ 0, from the constraint with this index."""

    row: int
    node: Node
    limit: float
    sign: int


def with_equalities(graph: Graph, constraints: Sequence[Constraint]) -> list[Constraint]:
    """Constraints with the same feasible set. Those that hide no equality stay as they are."""
    unwrapped = [row for constraint in paced(constraints) for row in _unwrapped(graph, constraint)]
    pieces = [_pieces(graph, constraint) for constraint in unwrapped]
    merged, index, rows = _merged(graph, [piece for group in pieces for piece in group]), 0, []
    for constraint, group in zip(unwrapped, pieces, strict=True):
        if any(index + k in merged for k in range(len(group))):
            rows += [row for k, piece in enumerate(group) for row in merged.get(index + k, [piece])]
        else:
            rows.append(constraint)
        index += len(group)
    return rows


def _unwrapped(graph: Graph, constraint: Constraint) -> list[Constraint]:
    """A function that is never negative, and may not be positive, is zero. Likewise with the signs reversed."""
    for sign, limit, other in (1, constraint.hi, constraint.lo), (-1, constraint.lo, constraint.hi):
        if limit == 0 and sign * other <= 0 and (parts := _vanishing(graph, constraint.node, sign)):
            zeros, waiting, seen = [], parts, set(parts)
            for node in drained(waiting):
                if inner := _vanishing(graph, node, 1):
                    waiting += [part for part in inner if part not in seen]
                    seen.update(inner)
                else:
                    zeros.append(node)
            return [replace(constraint, node=node, lo=0.0, hi=0.0) for node in sorted(zeros)]
    return [constraint]


def _vanishing(graph: Graph, root: Node, sign: int) -> list[Node]:
    """If sign · root is never negative: nodes that are all zero just where it is. Otherwise none."""
    parts: dict[Node, None] = {}
    waiting, seen = [(root, sign)], {(root, sign)}
    for node, direction in drained(waiting):
        if node in graph.constants:
            return []
        name, *args = graph.nodes[node]
        if linear := linear_parts(graph, node):
            if any(0 in graph.enclosure(factor) for _, factor in linear):
                return []
            terms = [(arg, direction if graph.constants[factor][0] > 0 else -direction) for arg, factor in linear]
        elif name == ("maximum" if direction > 0 else "minimum"):
            terms = [(arg, direction) for arg in args]
        elif direction > 0 and (name in ("abs", "sqr", "sqrt") or (name == "pown" and _is_even(graph, args[1]))):
            terms, parts[args[0]] = [], None
        else:
            return []
        waiting += [term for term in terms if term not in seen]
        seen.update(terms)
    return list(parts)


def _is_even(graph: Graph, exponent: Node) -> bool:
    return graph.ratios[exponent][0] > 0 and graph.ratios[exponent][0] % 2 == 0


def _pieces(graph: Graph, constraint: Constraint) -> list[Constraint]:
    """Constraints that say together what this one says."""
    waiting, seen, pieces = [constraint.node], {constraint.node}, []
    for node in drained(waiting):
        if parts := _conjuncts(graph, node, constraint.lo, constraint.hi):
            waiting += [part for part in parts if part not in seen]
            seen.update(parts)
        elif node == constraint.node:
            return [constraint]
        else:
            pieces.append(node)
    return [replace(constraint, node=node) for node in sorted(pieces)]


def _conjuncts(graph: Graph, node: Node, lo: float, hi: float) -> tuple[Node, ...]:
    """max(a, b) ≤ c says a ≤ c and b ≤ c. The condition (a ≤ 0) & (b ≤ 0) is traced as select(a, b, 1) ≤ 0."""
    name = graph.nodes[node][0]
    if (name == "maximum" and lo == -inf) or (name == "minimum" and hi == inf):
        return graph.arguments(node)
    is_condition = name == "select" and (lo, hi) == (-inf, 0) and graph.nodes[node][3] == graph.one
    return graph.arguments(node)[:2] if is_condition else ()


def _merged(graph: Graph, constraints: list[Constraint]) -> dict[int, list[Constraint]]:
    """What stands for each constraint that has an opposite. The first becomes the equality, which implies the rest."""
    sides = [
        _Side(row, c.node, limit, sign)
        for row, c in enumerate(constraints)
        for limit, sign in ((c.lo, -1), (c.hi, 1))
        if c.lo < c.hi and abs(limit) < inf
    ]
    merged, expansions = dict[int, list[Constraint]](), Expansions(graph)
    for group in _likely_opposites(graph, sides):
        is_one_spelling = len({(side.node, side.limit) for side in group}) == 1
        classes: dict[Hashable, list[tuple[_Side, bool, bool]]] = {}
        for side in group:
            key, is_upper, cancels = ((), side.sign > 0, False) if is_one_spelling else _normal_form(expansions, side)
            classes.setdefault(key, []).append((side, is_upper, cancels))
        for members in classes.values():
            if len({is_upper for _, is_upper, _ in members}) == 2:
                for k, (side, _, cancels) in enumerate(members):
                    constraint, kept = constraints[side.row], merged.setdefault(side.row, [])
                    if k == 0:
                        opposite = next(other for other, is_upper, _ in members if is_upper != members[0][1])
                        name = " with ".join(dict.fromkeys([constraint.name, constraints[opposite.row].name]))
                        kept.append(Constraint(side.node, side.limit, side.limit, name=name))
                    elif cancels:  # a term that cancels must still be defined
                        kept.append(replace(constraint, lo=-inf, hi=inf))
    return merged


def _normal_form(expansions: Expansions, side: _Side) -> tuple[Hashable, bool, bool]:
    """A p with the leading coefficient 1, whether the side says p ≤ 0 and not p ≥ 0, and whether a term cancels."""
    terms = dict(expansions.of(side.node))
    terms[CONSTANT] = terms.get(CONSTANT, 0) - Fraction(side.limit)
    kept = {monomial: factor for monomial, factor in terms.items() if factor}
    leading = kept[max(kept)] if kept else 1
    key = frozenset((monomial, factor / leading) for monomial, factor in kept.items())
    return key, side.sign * leading > 0, bool(terms.keys() - kept.keys() - {CONSTANT})


def _likely_opposites(graph: Graph, sides: list[_Side]) -> Iterator[list[_Side]]:
    """A filter, which proves nothing: at a complex point, opposite functions have values in opposite directions."""
    if len(sides) < 2:
        return
    values, slopes = _sampled(graph, [side.node for side in sides]), []
    for side in sides:
        value = side.sign * (values[side.node] - side.limit)
        if value.real and cmath.isfinite(value):
            slopes.append((value.imag / value.real, value.real > 0, side))
    slopes.sort()
    first = 0
    for k, (slope, _, _) in enumerate(slopes, 1):
        if k == len(slopes) or slopes[k][0] - slope > _ALIKE * abs(slope):
            if len({is_right for _, is_right, _ in slopes[first:k]}) == 2:
                yield sorted(side for _, _, side in slopes[first:k])
            first = k


def _sampled(graph: Graph, roots: list[Node]) -> dict[Node, complex]:
    """With an arbitrary number for each factor that `Expansions` does not take apart."""
    values: dict[Node, complex] = {}
    for node in paced(graph.below(roots)):
        entry = graph.nodes[node]
        name = entry[0]
        if node in graph.constants:
            values[node] = graph.constants[node][0]
        elif name == "add":
            values[node] = values[entry[1]] + values[entry[2]]
        elif name == "sub":
            values[node] = values[entry[1]] - values[entry[2]]
        elif name == "mul":
            values[node] = values[entry[1]] * values[entry[2]]
        elif name == "neg":
            values[node] = -values[entry[1]]
        elif name == "div" and values[entry[2]]:
            values[node] = values[entry[1]] / values[entry[2]]
        elif degree := small_degree(graph, node):
            values[node] = math.prod([values[entry[1]]] * degree)  # ** would raise on overflow
        else:
            values[node] = cmath.rect(1 + 0.1 * math.sin(node), node * node)
    return values
