"""Tests that hold for every matrix in an interval matrix. False means "not proved"."""

from __future__ import annotations

from typing import Any

import numpy as np

from interval.arrays.core import IntervalArray, array
from interval.linalg.checks import approximate_inverse, square_matrix
from interval.numbers.rounding import LARGEST


def is_h_matrix(a: Any) -> bool:
    """Whether some positive scaling of the columns makes every matrix strictly diagonally dominant."""
    matrix = square_matrix(a)
    comparison = -matrix.mag
    np.fill_diagonal(comparison, np.diag(matrix.mig))
    inverse = approximate_inverse(comparison) if np.isfinite(comparison).all() else None
    if inverse is None:
        return False
    with np.errstate(all="ignore"):
        scaling = np.minimum(inverse @ np.diag(comparison), LARGEST)
    return bool((scaling > 0).all() and ((array(comparison) * scaling).sum(axis=1).lo > 0).all())


def is_positive_definite(a: Any) -> bool:
    """Whether xᵀAx > 0 for every matrix A in `a` and every x ≠ 0."""
    matrix = square_matrix(a)
    symmetric = matrix * 0.5 + matrix.T * 0.5  # has the same quadratic form
    if not np.isfinite(symmetric.mag).all():
        return False
    with np.errstate(all="ignore"):
        return _is_dominant(symmetric) or _is_congruent_to_dominant(symmetric) or _outweighs_radius(symmetric)


def _is_dominant(symmetric: IntervalArray) -> bool:
    """A symmetric H-matrix with a positive diagonal has positive eigenvalues, by Gershgorin's theorem."""
    return bool((np.diag(symmetric.lo) > 0).all()) and is_h_matrix(symmetric)


def _is_congruent_to_dominant(symmetric: IntervalArray) -> bool:
    """If TATᵀ is positive definite, then T is regular and so is A positive definite."""
    try:
        transform = approximate_inverse(np.linalg.cholesky(symmetric.mid))
    except np.linalg.LinAlgError:
        return False
    return transform is not None and _is_dominant(transform @ symmetric @ transform.T)


def _outweighs_radius(symmetric: IntervalArray) -> bool:
    """No eigenvalue is further from the midpoint's than the radius's spectral radius (Weyl)."""
    radius = symmetric.rad
    weights = np.abs(np.linalg.eigh(radius)[1][:, -1]) + 1e-8
    if not np.isfinite(weights).all():
        return False
    spectral_radius = (array(radius) @ weights / weights).hi.max()  # Collatz: true of any positive weights
    if not np.isfinite(spectral_radius):
        return False
    return _is_congruent_to_dominant(array(symmetric.mid) - spectral_radius * np.eye(len(radius)))
