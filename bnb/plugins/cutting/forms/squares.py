"""A convex quadratic form as a sum of few, sparse squares: those of a triangular factor, and of single members.

The floats only suggest the squares. What they leave of the form is enclosed, and bounded by squares of single members.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from interval.numbers.shapes import Bools, Floats, Matrix

_NEARLY_CONVEX = 1e-4  # how negative the least eigenvalue may be, with a unit diagonal
_WORTH_SPLITTING = 1e-4  # of a diagonal entry
_MOST_SPLIT = 150  # members
_UNIT = 2.0**-53
_UNDERFLOW = 1e-200  # more than all that products of numbers below 1e100 can lose below the normal floats


class Squares(NamedTuple):
    """At each x the form is Σ weightₖ·(directionₖ·x)² + Σ cᵢxᵢ², for some cᵢ between `least` and `most`."""

    weights: Floats
    directions: Matrix
    least: Floats
    most: Floats


def convex_squares(matrix: Matrix, radii: Matrix, is_discrete: Bools, is_affine: bool = False) -> Squares | None:
    """For xᵀQx, where Q is within `radii` of the symmetric `matrix`; None unless that is convex, or nearly.

    Members that are discrete get as much of the diagonal as can be spared, since their own squares have chords or
    perspectives. With `is_affine`, the last member stands for the constant 1.
    """
    diagonal = matrix.diagonal()
    if not (diagonal.min() > 1e-100 and np.abs(matrix).max() < 1e100):
        return None
    scales = np.sqrt(diagonal)
    unit, size = matrix / np.outer(scales, scales), len(matrix)
    lowest = np.linalg.eigvalsh(unit)[0] if np.abs(unit).max() < 2 else -1.0
    if lowest < -_NEARLY_CONVEX:
        return None
    # A little is always held back if it can be, so that the rounding errors leave a convex remainder.
    reserve = 2 * size * (size + 8) * _UNIT + 1.1 * (radii / np.outer(scales, scales)).sum(axis=1).max()
    spared = np.full(size, reserve if lowest > 2 * reserve else lowest - reserve if lowest < -reserve else 0.0)
    if is_discrete.any() and size <= _MOST_SPLIT and lowest > 1e-9 + 4 * reserve:
        spared += _largest_diagonal(unit - np.diag(spared), is_discrete, lowest - reserve)
    weights, directions = _triangular(unit - np.diag(spared), is_affine)
    directions = directions * scales
    # A single member keeps its own square. A sum takes in its weight, so that its error is measured as the form's is.
    units = np.where(np.count_nonzero(directions, axis=1) == 1, directions.sum(axis=1), weights**-0.5)
    return _with_remainder(matrix, radii, weights * units**2, directions / units[:, None])


def _largest_diagonal(matrix: Matrix, is_wanted: Bools, lowest: float) -> Floats:
    """A diagonal D ≥ 0 of nearly the largest trace with matrix − D positive definite, by a barrier method."""
    wanted, spared = np.flatnonzero(is_wanted), np.where(is_wanted, 0.5 * lowest, 0.0)
    inverse = np.linalg.inv(matrix - np.diag(spared))[np.ix_(wanted, wanted)]
    barrier = 0.5 * np.mean(1 / inverse.diagonal())
    for _ in range(30):
        slope = 1 / barrier - inverse.diagonal() + 1 / spared[wanted]
        step = np.linalg.solve(inverse**2 + np.diag(spared[wanted] ** -2.0), slope)
        decrement = np.sqrt(max(slope @ step, 0.0))
        # The damped step of a self-concordant barrier stays inside. A longer one often does.
        for length in min(1.0, 4 / (1 + decrement)), min(1.0, 2 / (1 + decrement)), 1 / (1 + decrement):
            trial = spared.copy()
            trial[wanted] += length * step
            if trial[wanted].min() > 0 and _is_definite(matrix - np.diag(trial)):
                break
        else:
            break
        spared, inverse = trial, np.linalg.inv(matrix - np.diag(trial))[np.ix_(wanted, wanted)]
        if decrement < 2:
            if barrier < 0.03 * spared[wanted].mean():
                break
            barrier *= 0.3
    return np.where(spared > _WORTH_SPLITTING, spared, 0.0)


def _is_definite(matrix: Matrix) -> bool:
    try:
        return bool(np.linalg.cholesky(matrix).diagonal().min() > 1e-7)
    except np.linalg.LinAlgError:
        return False


def _triangular(matrix: Matrix, is_affine: bool) -> tuple[Floats, Matrix]:
    """LDLᵀ, as far as the rank goes. Of the large pivots, the one with the fewest neighbours is next."""
    rest, size = matrix.copy(), len(matrix)
    weights, directions, degrees = [], [], np.count_nonzero(matrix, axis=1)
    for _ in range(size):
        pivots = rest.diagonal().copy()
        if is_affine and pivots[:-1].max() > 100 * size * _UNIT:
            pivots[-1] = 0.0
        if not pivots.max() > 100 * size * _UNIT:
            break
        k = np.where(pivots >= 0.1 * pivots.max(), degrees - 0.5 * pivots, np.inf).argmin()
        direction = np.where(np.abs(rest[k]) > 4 * _UNIT, rest[k] / pivots[k], 0.0)
        near = np.flatnonzero(direction)
        rest[near] -= np.outer(pivots[k] * direction[near], direction)
        rest[k] = rest[:, k] = 0.0
        degrees[near] = np.count_nonzero(rest[near], axis=1)
        weights.append(pivots[k])
        directions.append(direction)
    return np.array(weights), np.array(directions).reshape(-1, size)


def gram(weights: Floats, directions: Matrix) -> tuple[Matrix, Matrix]:
    """The matrix of Σ weightₖ·(directionₖ·x)², and a bound on its rounding errors, in any order of summing."""
    size = (np.abs(directions.T) * np.abs(weights)) @ np.abs(directions)
    terms = np.count_nonzero(directions, axis=0).max()
    return (directions.T * weights) @ directions, 1.01 * (terms + 4) * _UNIT * size + _UNDERFLOW


def _with_remainder(matrix: Matrix, radii: Matrix, weights: Floats, directions: Matrix) -> Squares:
    """With E what is left, |Eᵢⱼxᵢxⱼ| ≤ ½|Eᵢⱼ|(xᵢ²sᵢ/sⱼ + xⱼ²sⱼ/sᵢ) for any positive scales s."""
    product, errors = gram(weights, directions)
    left, scales = matrix - product, np.sqrt(matrix.diagonal())
    centres = left.diagonal().copy()
    spread = np.abs(left - np.diag(centres)) + 4 * _UNIT * np.abs(left) + errors + radii
    # The last factor covers the rounding of these positive sums, and the term before it that of centres ± margins.
    margins = (0.5 * (spread + spread.T) @ (1 / scales) * scales + 4 * _UNIT * np.abs(centres)) * (1 + 1e-9)
    return Squares(weights, directions, centres - margins, centres + margins)
