"""Sparse matrices with no more rows than columns: shortest solutions, and a bound on the least singular value."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from interval.graph.interrupts import STRIDE, visited
from interval.linalg.ordering import ordering
from interval.loading import heavy
from interval.numbers.shapes import Floats

UNIT = 1.01 * 2.0**-53  # a sum of k < 2⁴⁰ products, in any order, is off by k · UNIT of their magnitudes at most
SLACK = 1 + 2.0**-10  # covers the rounding of a few such sums of terms that are not negative
TINY = 2.0**-900  # covers all that underflows in them

_LONG_COLUMN = 60  # entries, from which a column would fill AAᵀ
_FEW_ROWS = 2000  # even full factors of so many are within the limits on work
_MOST_PRODUCTS = 4e9  # in multiplying the factors back together
_DAMPING = 1e-15
_PIVOT = 1e-10  # of its column, below which a pivot is taken from the border: SSᵀ may be singular


class NormalEquations:
    """AAᵀ for rows of about unit length, as the Schur complement in M = [[SSᵀ, B], [Bᵀ, −I]].

    B has the long columns of A, and S the others. An M whose factors would be too large is treated as singular.
    """

    def __init__(self, matrix: Any) -> None:
        self._sparse, columns = heavy("scipy.sparse"), matrix.tocsc()
        is_long = np.diff(columns.indptr) > _LONG_COLUMN
        self._short, border = columns[:, ~is_long].tocsr(), columns[:, is_long]
        self._rows, self._extra = border.shape
        self._system = self._short @ self._short.T
        if self._extra:
            corner = -self._sparse.eye_array(self._extra)
            self._system = self._sparse.block_array([[self._system, border], [border.T, corner]])
        self._order, work = np.arange(self._rows + self._extra), 0.0
        if self._rows > _FEW_ROWS:
            visited(STRIDE)
            self._order, work = ordering(self._system.tocsr())
        self._matrix, self._places = matrix, np.argsort(self._order)
        threshold = _PIVOT if self._extra else 0.0
        self._damped: Any = self._factors(self._shifted(-_DAMPING), threshold) if work < np.inf else None

    def shortest(self, right: Floats) -> Floats:
        """Roughly the shortest x with Ax = right, or zero. It proves nothing."""
        x = np.zeros(self._matrix.shape[1])
        for _ in range(0 if self._damped is None else 3):
            x += self._matrix.T @ self._solve(right - self._matrix @ x)
        return x

    def least_singular_value(self) -> float:
        """A proved lower bound, which may be 0. After Rump: factor with a shift, and bound what the factors miss."""
        if self._damped is None:
            return 0.0
        vector, estimate = np.cos(np.arange(self._rows) ** 2.0) + 0.5, 0.0
        for _ in range(8):
            vector = self._solve(vector / np.linalg.norm(vector))
            estimate = float(1 / np.linalg.norm(vector))
        for shift in (0.5 * estimate, 0.02 * estimate) if _DAMPING < estimate < np.inf else ():
            error = self._indefiniteness(shift)
            # With t = 1 − error / shift, M − diag(t · shift, (t − 1) · I) has no more negative eigenvalues than its
            # corner, −t · I. So its Schur complement SSᵀ + BBᵀ / t − t · shift has none, and AAᵀ ≽ t² · shift.
            if error < 0.9 * shift:
                return float((1 - error / shift) * np.sqrt(shift) / SLACK)
        return 0.0

    def _indefiniteness(self, shift: float) -> float:
        """A bound on the distance from the shifted M to an LDLᵀ with no more negative pivots than B has columns.

        The border counts only with the weight √shift, since a small pivot makes its errors large.
        """
        shifted = self._shifted(shift)
        if (factors := self._factors(shifted)) is None:
            return np.inf
        lower, pivots = factors.L, factors.U.diagonal()
        if (~(pivots > 0)).sum() > self._extra or (np.diff(lower.indptr) ** 2.0).sum() > _MOST_PRODUCTS:
            return np.inf
        lower = lower.tocsr()[factors.perm_c[self._places]]
        residual = abs(shifted - lower @ self._sparse.diags_array(pivots) @ lower.T)
        of_gram, of_factors = _rounding(self._short, 1.0), _rounding(lower, np.abs(pivots))
        diagonal = UNIT * np.abs(shifted.diagonal())

        weights = np.repeat([1.0, np.sqrt(shift)], [self._rows, self._extra])

        def errors(v: Floats) -> Floats:
            v = weights * v
            total: Floats = residual @ v + of_factors(v) + diagonal * v
            total[: self._rows] += of_gram(v[: self._rows])
            return weights * total

        # The exact difference is symmetric, so its norm is at most the spectral radius of this bound on its entries.
        return _spectral_radius(errors, len(pivots))

    def _shifted(self, shift: float) -> Any:
        shifts = np.repeat([shift, 0.0], [self._rows, self._extra])
        return (self._system - self._sparse.diags_array(shifts)).tocsc()

    def _solve(self, right: Floats) -> Floats:
        solution: Floats = self._damped.solve(np.append(right, np.zeros(self._extra))[self._order])
        return solution[self._places[: self._rows]]

    def _factors(self, system: Any, threshold: float = 0.0) -> Any:
        """Of the system in `_order`. A small one is left for SuperLU to order."""
        visited(STRIDE)
        method = "MMD_AT_PLUS_A"
        if self._rows > _FEW_ROWS:
            system, method = system[self._order][:, self._order].tocsc(), "NATURAL"
        try:
            return heavy("scipy.sparse.linalg").splu(system, method, threshold, options={"SymmetricMode": True})
        except (RuntimeError, MemoryError):  # the first says that a pivot is zero
            return None


def _rounding(factor: Any, weights: Floats | float) -> Callable[[Floats], Floats]:
    """Multiplies by a bound on the rounding errors in F · diag(weights) · Fᵀ.

    An entry is a sum of no more products than either of its two rows has entries, and so than their geometric mean.
    """
    sizes, roots = abs(factor), np.sqrt(np.diff(factor.indptr) + 1.0)
    return lambda v: UNIT * roots * (sizes @ (weights * (sizes.T @ (roots * v))))


def _spectral_radius(times: Callable[[Floats], Floats], size: int) -> float:
    """From above, for a matrix N ≥ 0: any v > 0 gives max (Nv)ᵢ / vᵢ (Collatz). The last term is for underflow."""
    vector = np.ones(size)
    for _ in range(3):
        image = times(vector)
        vector = np.sqrt(vector * (image / (image.max() + TINY) + 1e-6))
    return float((times(vector) / vector).max() * SLACK + 1e-100)
