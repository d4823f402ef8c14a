"""Special ordered sets, restated with binary variables that the user never sees.

Each window of neighbours that may be nonzero together has a Gray code, and each bit of the code is a binary variable
(Vielma and Nemhauser's logarithmic formulation). A member must be 0 if some bit differs from the codes of all its
windows. Neighbouring codes differ in one bit, so a member of two windows may be nonzero under just their two codes.
A code that no window has leaves all members at 0, which the set allows. So the user's variables can take exactly the
values that they could before.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from math import inf

import numpy as np

from bnb.plugins.contractors.propagation import propagated
from bnb.problem.domain import Variable
from bnb.problem.model import Model
from bnb.problem.options import Options
from bnb.problem.polynomials import CONSTANT, Expansions
from bnb.problem.statement import Constraint, OrderedSet, Statement
from bnb.tasks.paving.box_sets import BoxSet, cluster_labels
from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.numbers.exact import enclose_exact

_LARGEST_FACTOR = 1e9  # of a binary in a linear row: a linear solver makes nothing of a larger one
_ROOM = 1 + 2.0**-10  # so that a row whose switch is on is never active, which would hinder the proof of a point

Budget = tuple[dict[int, Fraction], float]  # positive weights by member, and the most that the weighted sum can be


def with_switches(stated: Statement, options: Options) -> Statement:
    """The same problem under these tolerances, and only under these. The switches follow the user's variables."""
    # Their order must not depend on the file's, as a checkpoint's name does not.
    sets = sorted((c.ordered_set, c.name) for c in stated.constraints if c.ordered_set)
    if not sets:
        return stated
    rows = [c for c in stated.constraints if not c.ordered_set]
    relaxed = Model.from_statement(replace(stated, constraints=tuple(rows)), options.eq_tol, feas_tol=options.feas_tol)
    lo, hi = _ranges(relaxed)
    budgets = _budgets(relaxed, [members for (members, _), _ in sets], lo)
    graph, variables, start = stated.graph.copy(), list(stated.variables), list(stated.start or ())
    for ordered, name in sets:
        first_code = _code_at(ordered, stated.start) if stated.start else 0
        for bit in range(ordered.switches):
            switch = graph.variable(len(variables))
            variables.append(Variable.between(f"switch {bit + 1} of {name}", 0.0, 1.0, integer=True))
            start.append(float(first_code >> bit & 1))
            for value, is_on in (1, switch), (0, graph.apply("sub", graph.one, switch)):
                members = list(_needing(ordered, bit, value))
                switched = _switched(graph, members, is_on, lo, hi, ordered.width, budgets.get(ordered.members))
                rows += [replace(row, name=name, is_exact=True) for row in switched]
    point = tuple(start) if stated.start else None
    return replace(stated, graph=graph, variables=tuple(variables), constraints=tuple(rows), start=point)


def without_switches(cover: BoxSet, model: Model, xtol: float) -> BoxSet:
    """In the variables of the user's model. Several codes may admit one point, so no box is known to be unique."""
    ends = np.unique(np.vstack([cover.lo[: model.size], cover.hi[: model.size]]), axis=1)
    boxes = BoxSet.unproved(ends[: model.size], ends[model.size :])
    if len(boxes) < 2:
        return boxes
    joined = boxes.hulls(cluster_labels(boxes, 0.0, model.integer))
    return boxes if joined.too_wide(2 * xtol, model.integer).any() else joined


def _gray(window: int) -> int:
    return window ^ window >> 1


def _needing(ordered: OrderedSet, bit: int, value: int) -> Iterator[int]:
    """The members in all of whose windows the bit has this value."""
    members, width = ordered
    for place, member in enumerate(members):
        windows = range(max(place - width + 1, 0), min(place, len(members) - width) + 1)
        if all(_gray(window) >> bit & 1 == value for window in windows):
            yield member


def _code_at(ordered: OrderedSet, point: Sequence[float]) -> int:
    sizes, width = [abs(point[member]) for member in ordered.members], ordered.width
    return _gray(max(range(len(sizes) - width + 1), key=lambda window: sum(sizes[window : window + width])))


def _ranges(model: Model) -> tuple[list[float], list[float]]:
    """Bounds that hold at every feasible point, often where none were declared."""
    lo, hi, _ = propagated(model, model.lo[:, None].copy(), model.hi[:, None].copy(), inf)
    return (lo[:, 0].tolist(), hi[:, 0].tolist()) if (lo <= hi).all() else (model.lo.tolist(), model.hi.tolist())


def _budgets(model: Model, sets: list[tuple[int, ...]], lo: list[float]) -> dict[tuple[int, ...], Budget]:
    """For each set with no negative member, a row on just its members, such as the one that makes them sum to 1."""
    graph, expansions, budgets = model.graph, Expansions(model.graph), dict[tuple[int, ...], Budget]()
    wanted = {frozenset(members): members for members in sets if all(lo[member] >= 0 for member in members)}
    for row in model.constraints if wanted else ():
        if (members := wanted.get(frozenset(graph.variables_of([row.node])))) and members not in budgets:
            terms = dict(expansions.of(row.node))
            weights = {member: terms.pop((graph.variable(member),), Fraction(0)) for member in members}
            constant = terms.pop(CONSTANT, Fraction(0))
            for sign, side in (1, row.hi), (-1, row.lo):
                if not terms and abs(side) < inf and all(sign * weight > 0 for weight in weights.values()):
                    most = enclose_exact(sign * (Fraction(side) - constant))[1]
                    if most <= _LARGEST_FACTOR:
                        budgets[members] = {member: sign * weight for member, weight in weights.items()}, most
    return budgets


def _switched(
    graph: Graph, members: list[int], is_on: Node, lo: list[float], hi: list[float], width: int, budget: Budget | None
) -> Iterator[Constraint]:
    """Rows that put the members at 0 where `is_on` is 0, and that every feasible point meets where it is 1."""

    def at_most(weights: dict[int, Fraction], most: float) -> Constraint:
        terms = [
            graph.apply("mul", graph.ratio(*weight.as_integer_ratio()), graph.variable(k))
            for k, weight in weights.items()
        ]
        total = reduce(lambda left, right: graph.apply("add", left, right), terms, graph.zero)
        limit = graph.apply("mul", graph.constant(_ROOM * most), is_on)
        return Constraint.against_zero(graph.apply("sub", total, limit), "<=")

    if budget:  # no term is negative, so a part of the sum is at most the whole, and is 0 only if each term is
        yield at_most({member: budget[0][member] for member in members}, budget[1])
        return
    shares = {}
    for member in paced(members):
        least, most = min(lo[member], 0.0), max(hi[member], 0.0)
        if max(-least, most) > _LARGEST_FACTOR:
            is_off = graph.apply("sub", graph.one, is_on)
            yield Constraint.against_zero(graph.apply("mul", graph.variable(member), is_off), "==")
        elif bool(least) != bool(most) and most - least > 1 / _LARGEST_FACTOR:
            shares[member] = 1 / Fraction(least or most)
        else:
            yield from (at_most({member: Fraction(sign)}, end) for sign, end in ((-1, -least), (1, most)) if end)
    if shares:  # each lies in [0, 1], and at most `width` are not 0
        yield at_most(shares, min(width, len(shares)))
