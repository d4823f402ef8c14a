"""Lower bounds from a program's tangents. They hold for any multipliers and pivots, however those were found."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from bnb.plugins.convexity.atoms import between
from bnb.plugins.convexity.program import Program
from interval import IntervalArray
from interval.numbers.shapes import Bools, Cube, Floats, Ints, Matrix


@dataclass(frozen=True)
class Duals:
    """Several choices of them, along the last axis."""

    multipliers: Matrix  # for each form: positive on its upper limit. The objective's is its weight
    pivots: Sequence[Cube]  # for each layer


@dataclass(frozen=True)
class Planes:
    """At each feasible point x, the weighted objective is at least offset + slopes · x, for some slopes [variable]."""

    offsets: Floats
    slopes: IntervalArray

    def lower(self, box: Matrix) -> Floats:
        least = (self.slopes * between(box[0], box[1])[:, None]).sum(axis=0).lo
        return _sum_down(self.offsets, least)


@dataclass(frozen=True)
class Lagrangian(Planes):
    """With the multipliers that were used, and the weights [column, choice] that the atoms got."""

    multipliers: Matrix
    weights: Any


def planes(program: Program, duals: Duals, is_loose: Bools | None = None) -> Lagrangian | None:
    """The Lagrangian, with each atom in turn replaced by its tangent, from the last to the first.

    Each y · (form − limit) is at most 0. A tangent is below a convex atom, so it may replace one whose weight is
    positive. Any part of a weight that has the wrong sign multiplies the atom's range instead. The box does better than
    the multipliers of the bounds, so those are used only for variables that are marked as loose.
    """
    multipliers = np.where(np.isfinite(duals.multipliers), duals.multipliers, 0.0)
    limits = np.where(multipliers > 0, program.limits[1, :, None], program.limits[0, :, None])
    is_used = np.isfinite(limits)
    limits, weight = np.where(is_used, limits, 0.0), multipliers[0].copy()
    multipliers = np.where(is_used, multipliers, 0.0)
    multipliers[0] = weight
    bounded = program.rows.columns[program.rows.rows >= program.bounds.start] - 1
    multipliers[program.bounds] *= 0.0 if is_loose is None else is_loose[bounded, None]
    own: Any = between(multipliers, multipliers)
    offsets = -(own * limits).sum(axis=0).hi
    totals = np.zeros((2, program.columns, len(weight)))
    program.rows.pass_on(own[: program.rows.count], totals)
    for layer, pivots in zip(reversed(program.layers), reversed(duals.pivots), strict=True):
        if (tangents := layer.atoms.tangents(pivots)) is None:
            return None
        ends, sign = totals[:, layer.columns], layer.atoms.sign
        right, wrong = (between(*np.where(side * ends > 0, ends, 0.0)) for side in (sign, -sign))
        constants = right * tangents[0]
        if wrong.mag.any():
            constants = constants + wrong * layer.enclosures[0][:, None]
        offsets = _sum_down(offsets, constants.sum(axis=0).lo)
        layer.arguments.pass_on((tangents[1] * right).reshape(-1, len(weight)) + own[layer.span], totals)
    slopes = between(*totals[:, 1 : 1 + program.size])
    return Lagrangian(_sum_down(offsets, totals[0, 0]), slopes, multipliers, between(*totals))


def level_box(box: Matrix, centre: Floats, loose: tuple[Ints, Ints], tilted: Planes, level: float) -> Matrix | None:
    """A box around every feasible point whose value is at most `level`, with new ends on the `loose` (end, variable).

    Plane j must rise towards loose end j. Let ρ be the most that a point goes from the centre towards any loose end,
    in that end's unit. If it does so towards end j, plane j grows with ρ faster than the other variables can make up
    for, and must stay below the level. The centre lies in the box.
    """
    (ends, variables), choices = loose, np.arange(len(loose[0]))
    rises = np.where(ends, tilted.slopes.lo[variables, choices], -tilted.slopes.hi[variables, choices])
    if not (np.isfinite(tilted.offsets).all() and np.isfinite(tilted.slopes.mag).all() and (rises > 1e-200).all()):
        return None
    # A point lies in `near` + ρ · `far`.
    near, far = box.copy(), np.zeros_like(box)
    near[loose], far[loose] = centre[variables], np.where(ends, 1.0, -1.0) / rises
    others: Any = tilted.slopes.copy()
    others[variables, choices] = 0.0
    own = tilted.slopes[variables, choices]
    growth = (own * far[loose] + (others * between(*far)[:, None]).sum(axis=0)).lo
    start = _sum_down(Planes(tilted.offsets, others).lower(near), (own * centre[variables]).lo)
    if not ((growth > 0).all() and np.isfinite(start).all()):
        return None
    reach = max(((level - between(start, start)) / growth).hi.max(), 0.0)
    if reach == inf:
        return None
    around = between(*near) + between(*far) * reach
    return np.array([np.maximum(around.lo, box[0]), np.minimum(around.hi, box[1])])


def _sum_down(a: Floats, b: Floats) -> Floats:
    """Neither is +∞."""
    return (between(a, np.full(len(a), inf)) + between(b, np.full(len(b), inf))).lo
