"""A sparse symmetric matrix as a Gram matrix and a remainder that is verified to be small (Rump)."""

from __future__ import annotations

from math import inf
from typing import Any, NamedTuple

import numpy as np

from bnb.plugins.convexity.factorization import Sparse, Unfactorable, diagonal, factorized, scaled, sparse
from interval.linalg.ordering import ordering
from interval.numbers.shapes import Floats

_LEAST_SHIFT = 1e-15  # beside a diagonal near 1
_SINGULAR = 1e-13  # what is added to a matrix that seems to be so
_UNDERFLOW = 1e-280  # more than all products that underflow can lose together
_ITERATIONS = 6


class Cholesky(NamedTuple):
    """For every z, zᵀAz = ‖`factor`ᵀz‖² + Σ dᵢzᵢ², for some d with |dᵢ − `shift`| ≤ `errors`ᵢ."""

    factor: Sparse
    shift: float
    errors: Floats


def roundoff(terms: Any) -> Floats:
    """At least twice the relative error of a float sum of so many products, in any order.

    The spare half covers the rounding of the bound that it is used in, which only adds and multiplies magnitudes.
    """
    return np.multiply(np.add(terms, 2.0), 2.0**-52)


def shifted_cholesky(matrix: Sparse) -> Cholesky:
    """With a shift of about a quarter of the least eigenvalue. The diagonal should be near 1."""
    size, (order, work) = matrix.shape[0], ordering(matrix)
    if work == inf or not np.isfinite(matrix.data).all():
        raise Unfactorable
    identity, vector = diagonal(np.ones(size)), np.random.default_rng(0).normal(size=size)
    factors = factorized(matrix + _LEAST_SHIFT * identity, order)
    for _ in range(_ITERATIONS):
        vector = factors.solve(vector / np.linalg.norm(vector))
    shift = 0.25 / float(np.linalg.norm(vector)) - _LEAST_SHIFT
    shift = shift if shift > 0 else -_SINGULAR
    factors = factorized(matrix - shift * identity, order)
    if not ((pivots := factors.U.diagonal()) > 0).all():
        raise Unfactorable
    factor = scaled(sparse(factors.L), np.ones(size), np.sqrt(pivots))[np.argsort(order)]
    # Whatever that factor is, the remainder E is bounded here, and |zᵀEz| ≤ Σ zᵢ² · (row i + column i of |E|) / 2.
    difference = matrix - factor @ factor.T
    rest, sizes, ones = abs(difference - shift * identity), abs(factor), np.ones(size)
    rest = rest + roundoff(0) * (rest + abs(difference))
    products = roundoff(np.diff(factor.indptr)) * (sizes @ (sizes.T @ ones))  # of the row, and of the column
    errors = (0.5 * (rest @ ones + rest.T @ ones) + products) * (1 + roundoff(size)) + _UNDERFLOW
    if not np.isfinite(errors).all():
        raise Unfactorable
    return Cholesky(factor, shift, errors)


def least_singular_value(middle: Sparse, radius: Sparse) -> float:
    """A lower bound, perhaps 0, for every matrix within `radius` of `middle`. Columns should have lengths near 1."""
    try:
        _, shift, errors = shifted_cholesky(sparse(middle.T @ middle))
    except Unfactorable:
        return 0.0
    (rows, columns), sizes = middle.shape, abs(middle)
    spare = 1 + float(roundoff(rows + columns + 8))
    # An entry of the Gram matrix has no more terms than either of its columns has entries.
    products = roundoff(np.bincount(middle.indices, minlength=columns)) * (sizes.T @ (sizes @ np.ones(columns)))
    square = shift - float((errors + products).max()) * spare - _UNDERFLOW
    # ‖R‖₂² ≤ ‖R‖₁ ‖R‖∞, and a singular value moves by no more than the norm of a change.
    blur = np.sqrt(radius.sum(axis=0).max() * radius.sum(axis=1).max() + _UNDERFLOW) * spare
    least = (np.sqrt(max(square, 0.0)) / spare - blur) / spare
    return float(least) if least > 0 else 0.0
