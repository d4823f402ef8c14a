"""Convex underestimators of the objective and the constraints, and the bound from their Lagrangian."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, nan
from typing import Any, Protocol

import numpy as np

import interval
from bnb.plugins.bounding.convex import minimize_convex, tangent_lower
from bnb.plugins.bounding.terms import MOST_ENTRIES, Terms, intervals
from bnb.problem.errors import Unsuitable
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from interval.numbers.shapes import Bools, Cube, Floats, Matrix


class Bend(Protocol):
    """A function of each variable alone, for each row, that is at most 0 on the box."""

    def at(self, above: Any, below: Any) -> tuple[Any, Any]:
        """Values and slopes [row, i, box], from x − lo and hi − x as floats or as intervals."""

    def curvatures(self, above: Matrix, below: Matrix) -> Cube: ...


@dataclass(frozen=True)
class Parabolas:
    """−½α(x − lo)(hi − x)."""

    alpha: Cube

    def at(self, above: Any, below: Any) -> tuple[Any, Any]:
        return above * below * -0.5 * self.alpha, (above - below) * 0.5 * self.alpha

    def curvatures(self, above: Matrix, below: Matrix) -> Cube:
        return self.alpha


@dataclass(frozen=True)
class Convexified:
    """Each row's kept terms, its bend, and its terms' planes. On the box their sum is convex and not above the row.

    usable: by row and box, whether that is proved. Other rows count as 0, which only drops a constraint.
    kept: by row, term and box.
    planes: as `Corners.secants` gives them.
    """

    terms: Terms
    lo: Matrix
    hi: Matrix
    usable: Bools
    kept: Bools
    bend: Bend
    planes: tuple[Cube, Cube] | None = None

    def derivatives(self, points: Matrix) -> tuple[Any, Any, Any]:
        """In floats, for `minimize_convex`."""
        size, above, below = len(points), points - self.lo, self.hi - points
        total = self.terms.enclose(points, points, 2).lo.sum(axis=1, where=self.kept[:, :, None])
        bends, tilts = self.bend.at(above, below)
        total[:, 0] += bends.sum(axis=1)
        total[:, 1 : 1 + size] += tilts
        total[:, 1 + size :: size + 1] += self.bend.curvatures(above, below)
        if self.planes:
            slopes = self.planes[1].sum(axis=1)
            total[:, 0] += self.planes[0].sum(axis=1) + (slopes * above).sum(axis=1)
            total[:, 1 : 1 + size] += slopes
        total = np.where(self.usable[:, None], total, 0.0)
        total[1:, 0] -= ~self.usable[1:]  # a row that always holds with room to spare does not slow the solve
        return total[:, 0], total[:, 1 : 1 + size], total[:, 1 + size :].reshape(len(total), size, size, -1)

    def enclose(self, points: Matrix) -> tuple[Any, Any]:
        """Values [row, box] and gradients [row, i, box] at points of the boxes, as intervals."""
        exact, ends = interval.array(points), self.terms.enclose(points, points, 1).data[:2]
        above, total = exact - self.lo, intervals(*np.where(self.kept[:, :, None], ends, 0.0)).sum(axis=1)
        bends, tilts = self.bend.at(above, self.hi - exact)
        values, gradients = total[:, 0] + bends.sum(axis=1), total[:, 1:] + tilts
        if self.planes:
            offsets, slopes = self.planes[0], interval.array(self.planes[1]).sum(axis=1)
            values = values + intervals(offsets, np.where(offsets > -inf, offsets, inf)).sum(axis=1)
            values, gradients = values + (slopes * above).sum(axis=1), gradients + slopes
        return values * self.usable.astype(float), gradients * self.usable[:, None].astype(float)


def safe_lower(convex: Convexified, points: Matrix, multipliers: Matrix, values: Any, gradients: Any) -> Floats:
    """From enclosures at the points of convex functions, the first of them under the objective and the others at
    most 0 wherever x is feasible. Their sum with multipliers ≥ 0 is then convex, and there not above the objective.
    The same sum without the first, if positive on the whole box, shows that no point is feasible.
    """
    lo, hi = convex.lo, convex.hi
    if len(values) == 1:
        return np.where(convex.usable[0], tangent_lower(lo, hi, points, values[0], gradients[0]), -inf)
    excess, tilt = (values[1:] * multipliers[1:]).sum(axis=0), (gradients[1:] * multipliers[1:, None]).sum(axis=0)
    bounds = np.where(convex.usable[0], tangent_lower(lo, hi, points, excess + values[0], tilt + gradients[0]), -inf)
    return np.where(tangent_lower(lo, hi, points, excess, tilt) > 0, inf, bounds)


def by_lagrangian(convex: Convexified, boxes: Boxes) -> tuple[Floats, Matrix]:
    """The bounds, and the minimizers of the convex programs."""
    points, multipliers = minimize_convex(convex.derivatives, convex.lo, convex.hi, boxes.must_stop)
    return safe_lower(convex, points, multipliers, *convex.enclose(points)), points


@dataclass(frozen=True)
class ConvexBound:
    """A bounding plugin that replaces each function by a convex one under it, and bounds the convex program."""

    name: str
    terms: Callable[[Model], Terms | None]
    convexify: Callable[[Model, Terms, Matrix, Matrix], Convexified]
    solve: Callable[[Convexified, Boxes], tuple[Floats, Matrix]] = by_lagrangian
    copies: int = 1  # of the Hessians, that the method holds for each box

    @np.errstate(all="ignore")
    def __call__(self, model: Model, boxes: Boxes) -> Floats:
        bounds, points = np.full(len(boxes), -inf), np.full(boxes.lo.shape, nan)
        if terms := model.derived(self.terms):
            bounded = np.flatnonzero((boxes.hi - boxes.lo < inf).all(axis=0))
            together = max(1, MOST_ENTRIES // (self.copies * terms.slots.size))
            for first in range(0, len(bounded), together):
                if boxes.must_stop():
                    break
                some = bounded[first : first + together]
                convex = self.convexify(model, terms, boxes.lo.take(some, axis=1), boxes.hi.take(some, axis=1))
                if convex.usable.any():
                    bounds[some], points[:, some] = self.solve(convex, boxes)
        boxes.suggest(np.where(np.isfinite(bounds), points, nan))
        return bounds

    @np.errstate(all="ignore")
    def underestimator(self, model: Model, box: Boxes, points: Matrix) -> Floats:
        """The objective's, on one box, at points (n, k). Plain floats for pictures, NaN where nothing is known."""
        points, terms = np.asarray(points, dtype=float), model.derived(self.terms)
        heights = np.full(points.shape[1], nan)
        if terms and (box.hi - box.lo < inf).all():
            convex = self.convexify(model, terms, box.lo, box.hi)
            inside = ((box.lo <= points) & (points <= box.hi)).all(axis=0)
            if convex.usable[0, 0] and inside.any():
                heights[inside] = self.heights(convex, box, points[:, inside])
        return np.where(np.isfinite(heights), heights, nan)

    def heights(self, convex: Convexified, box: Boxes, points: Matrix) -> Floats:
        return convex.derivatives(points)[0][0]

    def check_alone(self, model: Model) -> None:
        if model.derived(self.terms) is None:
            raise Unsuitable(f"{self.name} holds dense Hessians, and this model's have over {MOST_ENTRIES:,} entries")
