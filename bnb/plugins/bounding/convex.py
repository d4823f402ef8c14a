"""Convex programs on a batch of boxes: a solve in floats, and the tangent plane that makes its answer safe."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from interval.kernels.forms import mean_value_lower, midpoints
from interval.numbers.shapes import Floats, Matrix

Derivatives = Callable[[Matrix], tuple[Any, Any, Any]]
"""From points (n, boxes) to values (rows, boxes), gradients (rows, n, boxes) and Hessians (rows, n, n, boxes).

Row 0 is the objective, and each other row must be at most 0. The Hessians may be None if all rows are affine.
"""

_MOST_STEPS = 40
_TO_BOUNDARY = 0.9995
_HOPELESS = 1e9  # a scaled bound this far above the objective shows that no point is feasible


def tangent_lower(lo: Matrix, hi: Matrix, points: Matrix, values: Any, slopes: Any) -> Floats:
    """A lower bound on each box of a function that is convex on it, from enclosures at any one point of the box.

    `values` (boxes) and `slopes` (n, boxes) have `.lo` and `.hi`. A convex function lies above its tangent plane,
    and the plane's least value is rounded down. The bound is −∞ where an enclosure is empty or unbounded.
    """
    known = np.isfinite(np.vstack([lo, hi, points, values.lo, slopes.lo, slopes.hi])).all(axis=0)
    lo, hi, points, least, *ends = (
        np.ascontiguousarray(np.where(known, part, 0.0)) for part in (lo, hi, points, values.lo, slopes.lo, slopes.hi)
    )
    return np.where(known, mean_value_lower(lo, hi, np.array([*ends, np.zeros_like(lo)]), points, least), -inf)


@np.errstate(all="ignore")
def minimize_convex(
    derivatives: Derivatives, lo: Matrix, hi: Matrix, must_stop: Callable[[], bool] = bool, tolerance: float = 1e-10
) -> tuple[Matrix, Matrix]:
    """Points of the bounded boxes, and finite multipliers ≥ 0 for the rows, 1 for row 0. Nothing is proved.

    A primal-dual interior-point method on the unit cube. It returns the iterate whose Lagrangian has the highest
    tangent plane. The tolerance is relative to the objective's variation on the box.
    """
    (size, count), widths = lo.shape, (hi - lo).T
    points = midpoints(np.ascontiguousarray(lo), np.ascontiguousarray(hi))
    values, slopes, curvatures = derivatives(points)
    rows, areas, identity = len(values), widths[:, :, None] * widths[:, None], np.eye(size)
    # From here on the boxes run along the first axis, as NumPy's linear algebra wants.
    spans = (np.abs(slopes) * widths.T).sum(axis=1).T + 1e-6 * np.abs(values.T)
    if curvatures is not None:
        spans += np.einsum("riik,ki->kr", np.abs(curvatures), widths**2) / 8
    scales = np.where(spans > 1e-290, 1 / spans, 1.0)
    stretch = scales[:, :, None] * widths[:, None]

    # The faces of the cube are further rows, and their slacks are the position in it.
    levels, normals = np.zeros((count, rows + 2 * size)), np.zeros((count, rows + 2 * size, size))
    normals[:, rows:] = np.vstack([-identity, identity])
    slacks, weights = np.full_like(levels[:, 1:], 0.5), np.ones_like(levels)
    slacks[:, : rows - 1] = np.fmax(-(values.T * scales)[:, 1:], 0.5)
    duals, limits = weights[:, 1:], normals[:, 1:]
    duals[:] = 0.25 / slacks
    best, best_points, best_weights = np.full(count, -inf), points.copy(), weights[:, :rows].copy()
    running, centring = np.ones(count, dtype=bool), np.full((count, 1), 0.1)
    last, reach = np.zeros((count, size, 1)), np.ones((count, 1))
    for _ in range(_MOST_STEPS):
        position = slacks[:, rows - 1 : rows - 1 + size]
        levels[:, :rows], normals[:, :rows] = values.T * scales, slopes.transpose(2, 0, 1) * stretch
        tilt = (weights[:, None, :rows] @ normals[:, :rows])[:, 0]
        drop = (tilt * position - np.minimum(tilt, 0.0)).sum(axis=1)
        bound = (weights * levels).sum(axis=1) - drop
        better = running & (bound > best)
        best[better], best_points[:, better], best_weights[better] = (
            bound[better],
            points[:, better],
            weights[better, :rows],
        )
        gap = np.abs(levels[:, 0] - bound) + levels[:, 1:].max(axis=1)
        running &= (gap > tolerance + 1e-15 * np.abs(bound)) & (bound < levels[:, 0] + _HOPELESS)
        if not running.any() or must_stop():
            break

        # While the tangent is still steep the barrier stays, or the iterates would stick to a face.
        target = centring * np.maximum((slacks * duals).sum(axis=1), 0.3 * drop)[:, None] / slacks.shape[1]
        residuals = levels[:, 1:] + slacks
        residuals[:, rows - 1 :] = 0.0
        matrix = limits.transpose(0, 2, 1) @ (limits * (duals / slacks)[:, :, None])
        if curvatures is not None:
            matrix += np.einsum("kr,rijk->kij", weights[:, :rows] * scales, curvatures) * areas
        force = normals[:, 0] + (((target + duals * residuals) / slacks)[:, None] @ limits)[:, 0]
        running &= np.isfinite(matrix).all(axis=(1, 2))
        matrix[~running] = identity
        try:
            move = np.linalg.solve(matrix * (1.0 + 1e-14 * identity), -force[:, :, None])
        except np.linalg.LinAlgError:
            break
        slack_move = -residuals - (limits @ move)[:, :, 0]
        dual_move = (target - duals * slack_move) / slacks - duals
        primal, dual = _step(slacks, slack_move), _step(duals, dual_move)
        if curvatures is not None:
            # Where the curvature fades, Newton's method swings from face to face. Each turn shortens the next steps.
            reach *= np.where((move * last).sum(axis=1) < 0, 0.4, 1.1)
            primal, last = np.fmin(primal, reach / np.abs(move).max(axis=1)), move
        slacks += primal * slack_move
        duals += dual * dual_move
        centring = np.minimum((1.0 - np.minimum(primal, dual)) ** 2 + 0.005, 0.5)
        points = np.fmin(np.fmax(lo + (position * widths).T, lo), hi)
        values, slopes, curvatures = derivatives(points)
    multipliers = (best_weights * scales / scales[:, :1]).T
    multipliers = np.where((multipliers > 0) & (multipliers < inf), multipliers, 0.0)
    multipliers[0] = 1.0
    return best_points, multipliers


def _step(positive: Matrix, move: Matrix) -> Matrix:
    """The share of the move, at most all of it, that keeps every entry positive."""
    return _TO_BOUNDARY / np.maximum((-move / positive).max(axis=1, keepdims=True), _TO_BOUNDARY)
