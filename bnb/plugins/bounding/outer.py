"""Outer approximation: Kelley's cutting planes, with the safe bound of each linear program."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from math import inf
from typing import Any

import numpy as np

import interval
from bnb.plugins.bounding.convex import minimize_convex
from bnb.plugins.bounding.convexified import ConvexBound, Convexified, Parabolas, safe_lower
from bnb.plugins.bounding.secants import Corners
from bnb.plugins.bounding.terms import Terms, shifts, whole_rows
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from interval.kernels.forms import midpoints
from interval.numbers.shapes import Floats, Matrix

_MOST_ROUNDS = 30
_ROUNDS_IN_A_SEARCH = 3  # once there is a bound to improve on, splitting the box gains more than further cuts do
_TOLERANCE = 1e-9  # relative to each function's variation on the box


def _corners(model: Model) -> Corners:
    terms = model.derived(whole_rows)
    assert terms is not None
    return Corners(terms)


def _convexify(model: Model, terms: Terms, lo: Matrix, hi: Matrix) -> Convexified:
    """A convex function stays, a concave one gives way to its secant, and any other gets αBB's parabolas."""
    corners, widths = model.derived(_corners), hi - lo
    least, most, is_smooth = terms.hessians(lo, hi)
    convex, concave = corners.shapes(least, most, widths)
    alpha = np.where(convex | concave, 0.0, shifts(least, most, widths)[:, 0])
    usable = is_smooth & np.isfinite(alpha).all(axis=1)
    bend, planes = Parabolas(np.where(usable[:, None], alpha, 0.0)), corners.secants(lo, hi, concave)
    return Convexified(terms, lo, hi, usable, usable[:, None] & ~concave, bend, planes)


def cutting_rounds(convex: Convexified, boxes: Boxes) -> Iterator[tuple[Floats, Matrix, Any]]:
    """For each linear program, its safe bounds, its minimizers, and its cuts [cut, row, 1 + n, box].

    A cut is a tangent of a row, as enclosures of its value at the corner `lo` and of its slopes, so it holds in exact
    arithmetic. The first are taken at the midpoint, and each round adds those at the last minimizer.
    """
    lo, hi = convex.lo, convex.hi
    points = midpoints(lo, hi)
    cuts = _tangents(convex, points, *convex.enclose(points))
    for _ in range(_MOST_ROUNDS):
        planes = np.nan_to_num(cuts.lo, neginf=0.0)
        planes[:, 1:, 0] -= ~convex.usable[1:]  # a row that always holds with room to spare does not slow the solve
        points, on_objective, on_constraints = _solve(planes, lo, hi, boxes)
        # Neumaier and Shcherbina's sum. The objective is above any mean of its cuts, whose weights sum to exactly 1.
        shares = interval.array(on_objective[:, None])
        mean = (cuts[:, 0] * shares).sum(axis=0) / shares.sum(axis=0)
        rows = np.concatenate([mean[None], cuts[:, 1:].reshape(-1, *mean.shape)])
        multipliers = np.vstack([np.ones_like(lo[0]), on_constraints])
        bounds = safe_lower(convex, lo, multipliers, rows[:, 0], rows[:, 1:])
        yield bounds, points, cuts

        values, gradients = convex.enclose(points)
        reached = (planes[:, :, 0] + (planes[:, :, 1:] * (points - lo)).sum(axis=2)).max(axis=0)
        reached[1:] = np.maximum(reached[1:], 0.0)
        spans = (np.abs(planes[:, :, 1:]) * (hi - lo)).sum(axis=2).max(axis=0)
        is_cut_off = (values.lo - reached > _TOLERANCE * spans).any(axis=0)
        if not (is_cut_off & (bounds < boxes.cutoff)).any() or boxes.must_stop():
            return
        cuts = np.concatenate([cuts, _tangents(convex, points, values, gradients)])


def _tangents(convex: Convexified, points: Matrix, values: Any, gradients: Any) -> Any:
    at_corner = values - (gradients * (interval.array(points) - convex.lo)).sum(axis=1)
    return np.concatenate([at_corner[:, None], gradients], axis=1)[None]


def _solve(planes: Any, lo: Matrix, hi: Matrix, boxes: Boxes) -> tuple[Matrix, Matrix, Matrix]:
    """Minimize a height that is above the objective's cuts. Returns the points, and the multipliers of the cuts."""
    (cuts, _, _, count), size, widths = planes.shape, len(lo), hi - lo
    rises = planes[:, 0, 1:] * widths
    floor = (planes[:, 0, 0] + np.minimum(rises, 0.0).sum(axis=1)).max(axis=0)
    span = (planes[:, 0, 0] + np.maximum(rises, 0.0).sum(axis=1)).max(axis=0) - floor
    span = np.where(span > 0, span, 1.0)
    # The unknowns are x − lo and the height above the floor. Its own limits are loose, to leave them no multiplier.
    program = np.zeros((1 + planes.shape[0] * planes.shape[1], size + 2, count))
    program[1:, :-1] = np.concatenate([planes[:, 0], planes[:, 1:].reshape(-1, size + 1, count)])
    program[0, -1], program[1 : 1 + cuts, -1] = 1.0, -1.0
    program[1 : 1 + cuts, 0] -= floor
    ends = np.vstack([np.zeros_like(lo), -span]), np.vstack([widths, 2 * span])
    found, multipliers = minimize_convex(partial(_affine, program), *ends, boxes.must_stop, _TOLERANCE)
    shares = np.maximum(multipliers[1 : 1 + cuts], 1e-300)
    return np.fmin(np.fmax(lo + found[:-1], lo), hi), shares, multipliers[1 + cuts :]


def _affine(program: Any, points: Matrix) -> tuple[Any, Any, None]:
    return program[:, 0] + (program[:, 1:] * points).sum(axis=1), program[:, 1:], None


def _by_cuts(convex: Convexified, boxes: Boxes) -> tuple[Floats, Matrix]:
    best, most = np.full_like(convex.lo[0], -inf), _ROUNDS_IN_A_SEARCH if (boxes.lower > -inf).all() else _MOST_ROUNDS
    for done, answer in enumerate(cutting_rounds(convex, boxes), start=1):
        best = np.fmax(best, answer[0])
        if done == most:
            break
    return best, answer[1]


class _Outer(ConvexBound):
    def heights(self, convex: Convexified, box: Boxes, points: Matrix) -> Floats:
        """The highest of the objective's cuts."""
        *_, (_, _, cuts) = cutting_rounds(convex, box)
        planes = cuts.lo[:, 0, :, 0]
        return (planes[:, :1] + planes[:, 1:] @ (points - box.lo)).max(axis=0)


outer = _Outer("outer", whole_rows, _convexify, _by_cuts, copies=_MOST_ROUNDS)
