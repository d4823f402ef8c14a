"""Enclosures of every solution of a linear system."""

from __future__ import annotations

from typing import Any

import numpy as np

from interval.arrays.core import IntervalArray
from interval.linalg.checks import approximate_inverse, matching, square_matrix
from interval.linalg.elimination import gauss_elimination, gauss_seidel
from interval.loading import off_the_clock

_REFINEMENTS = 12
_INFLATIONS = 10
_THICK = 1e-3  # a contraction factor above which Gauss–Seidel gains visibly on Krawczyk


def solve(a: Any, b: Any) -> IntervalArray:
    """An enclosure of the solutions of Ax = b for every A in `a` and b in `b`, a vector or a matrix.

    Success proves every such A regular. Otherwise this raises numpy.linalg.LinAlgError.
    """
    matrix = square_matrix(a)
    sides = matching(matrix, b)
    if not sides.size:
        return sides.copy()
    with np.errstate(all="ignore"):
        found = _preconditioned_solve(matrix, sides.reshape(len(sides), -1))
    return gauss_elimination(matrix, sides) if found is None else found.reshape(sides.shape)


def inv(a: Any) -> IntervalArray:
    """An enclosure of the inverse of every matrix in `a`."""
    matrix = square_matrix(a)
    return solve(matrix, np.eye(len(matrix)))


def _preconditioned_solve(a: IntervalArray, b: IntervalArray) -> IntervalArray | None:
    """With R near A⁻¹ and x̃ near the solution, the error e = x − x̃ solves (RA)e = R(b − Ax̃)."""
    is_point = np.array_equal(a.lo, a.hi)
    a_mid, b_mid = a.lo if is_point else a.mid, b.mid
    inverse = approximate_inverse(a_mid)
    if inverse is None:
        return None
    guess, residual = _refined(a_mid, b_mid, inverse)
    if not np.isfinite(guess).all():
        return None
    residual = residual + (b - b_mid)
    if not is_point:
        residual = residual - (a - a_mid) @ guess
    preconditioner = _points(inverse)
    product, right = preconditioner @ a, preconditioner @ residual
    defect = product.mag
    np.fill_diagonal(defect, (1 - product[np.diag_indices(len(a))]).mag)
    error = _krawczyk(defect, right)
    if error is None:
        try:
            error = gauss_elimination(product, right)
        except np.linalg.LinAlgError:
            return None
    if defect.sum(axis=1).max() > _THICK:
        error = gauss_seidel(product, right, error, sweeps=5)
    return guess + error


def _refined(a: Any, b: Any, inverse: Any) -> tuple[Any, IntervalArray]:
    """A float solution, improved while its corrections shrink, and an enclosure of its residual."""
    with off_the_clock():
        from interval.kernels.residual import residuals

    a_t, b_t = np.array(a.T, order="C"), np.array(b.T, order="C")
    following, last_size = inverse @ b, np.inf
    for _ in range(_REFINEMENTS):
        guess = following
        lo, hi = residuals(a_t, np.array(guess.T, order="C"), b_t)
        correction = inverse @ lo.T
        size = np.abs(correction).max()
        if not 2.0**-52 * np.abs(guess).max() < size < last_size / 2:
            break
        following, last_size = guess + correction, size
    return guess, IntervalArray._from_ends(lo.T.copy(), hi.T.copy())


def _krawczyk(defect: Any, right: IntervalArray) -> IntervalArray | None:
    """The error is a fixed point of e ↦ right + (I − RA)e, and `defect` bounds |I − RA|.

    If that maps a bounded box into its interior, RA is regular and the error lies in the image.
    """
    image = right
    for _ in range(_INFLATIONS):
        radius = 1.1 * image.mag + 2.0**-1000
        if not (np.isfinite(radius).all() and np.isfinite(defect).all()):
            break
        spread = (_points(defect) @ _points(radius)).hi
        image = right + IntervalArray._from_ends(-spread, spread)
        if (image.mag < radius).all():
            return image
    return None


def _points(finite: Any) -> IntervalArray:
    return IntervalArray._from_ends(finite, finite)
