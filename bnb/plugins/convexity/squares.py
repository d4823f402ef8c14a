"""A quadratic form of one sign as a sum of squares, with its rounding errors in the coefficients."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from bnb.plugins.convexity.algebra import Unrecognised
from bnb.plugins.convexity.atoms import between
from bnb.plugins.convexity.program import Forms, Linear
from bnb.plugins.convexity.sparse_squares import pair_count, sparse_squares
from interval.numbers.rounding import Ends
from interval.numbers.shapes import Ints

_NEARLY_CONVEX = 1e-11  # how far below zero an eigenvalue may lie, with a diagonal of ones
_ALWAYS_DENSE = 100  # columns
_MOST_MEMBERS, _MOST_ENTRIES = 1000, 5_000_000


@dataclass(frozen=True)
class Squares:
    """At each point the form is `affine` + Σ coefficient · base², for some coefficients within their ends."""

    affine: Linear
    terms: list[tuple[Ends, Linear]]
    is_definite: bool  # whether no coefficient may have the wrong sign


def as_squares(products: list[tuple[Ends, Linear, Linear]]) -> Squares:
    """Column 0 is the number 1."""
    left, right = Forms.of([a for _, a, _ in products]), Forms.of([b for _, _, b in products])
    columns = np.unique(np.concatenate([[0], left.columns, right.columns]))
    factors = between(*np.array([ends for ends, _, _ in products]).T)
    is_sparse = len(columns) > _ALWAYS_DENSE and 10 * pair_count(left, right) < len(columns) ** 2
    if is_sparse or len(columns) > _MOST_MEMBERS or len(columns) * len(products) > _MOST_ENTRIES:
        return Squares(*sparse_squares(factors, left, right))
    matrix = _matrix(factors, left, right, columns)
    affine = matrix[0] * np.r_[1.0, np.full(len(columns) - 1, 2.0)]
    used = 1 + np.flatnonzero(matrix.mag[1:, 1:].any(axis=0))
    if not np.isfinite(matrix.mag).all():
        raise Unrecognised
    members, matrix = columns[used].tolist(), matrix[np.ix_(used, used)]
    if not members:
        return Squares(_linear(columns.tolist(), affine.lo, affine.hi), [], True)
    sign = 1.0 if np.trace(matrix.mid) >= 0 else -1.0
    matrix = matrix * sign
    units = np.sqrt(np.maximum(np.diag(matrix.mag), 1e-200))
    values, vectors = np.linalg.eigh(matrix.mid / np.outer(units, units))
    if not values[0] >= -_NEARLY_CONVEX:
        raise Unrecognised
    # Half of the least eigenvalue stays on the diagonal, where it outweighs the errors.
    values = values - max(0.5 * values[0], 0.0)
    factor = (vectors * np.sqrt(np.maximum(values, 0.0)))[:, values > 1e-14] * units[:, None]
    exact: Any = between(factor, factor)
    rest = matrix - exact @ exact.T
    # |2 zᵢzⱼ| ≤ zᵢ²·uᵢ/uⱼ + zⱼ²·uⱼ/uᵢ for any positive u, and the form's matrix is symmetric.
    off_diagonal = np.where(np.eye(len(units), dtype=bool), 0.0, np.maximum(rest.mag, rest.mag.T))
    margins = ((between(off_diagonal, off_diagonal) / units).sum(axis=1) * units).hi
    diagonal = rest.diagonal() + between(-margins, margins)
    signed = diagonal * sign
    terms = [((sign, sign), _linear(members, base, base)) for base in factor.T]
    terms += [
        ((lo, hi), {member: (1.0, 1.0)})
        for member, lo, hi in zip(members, signed.lo.tolist(), signed.hi.tolist(), strict=True)
    ]
    return Squares(_linear(columns.tolist(), affine.lo, affine.hi), terms, bool((diagonal.lo >= 0).all()))


def _matrix(factors: Any, left: Forms, right: Forms, columns: Ints) -> Any:
    """An enclosure of the symmetric matrix over the columns that occur."""
    entries = factors[right.rows] * between(*right.coefficients.T)
    dense, totals = np.zeros((2, left.count, len(columns))), np.zeros((2, len(columns), len(columns)))
    dense[:, right.rows, columns.searchsorted(right.columns)] = entries.lo, entries.hi
    Forms(left.count, left.rows, columns.searchsorted(left.columns), left.coefficients).pass_on(between(*dense), totals)
    matrix = between(*totals)
    return (matrix + matrix.T) * 0.5


def _linear(columns: list[int], lo: Any, hi: Any) -> Linear:
    return {column: (a, b) for column, a, b in zip(columns, lo.tolist(), hi.tolist(), strict=True) if a or b}
