"""The order in which to factor a sparse symmetric matrix, and the work of it. SuperLU cannot be stopped once begun."""

from __future__ import annotations

from math import inf, sqrt
from typing import Any, NamedTuple

import numpy as np

from interval.graph.interrupts import STRIDE, visited
from interval.kernels.compiler.kernel import Kernel
from interval.loading import heavy
from interval.numbers.shapes import Bools, Ints

_MOST_WORK = 4e9  # multiplications in one factorization: a second or two
_MOST_FILL = 1e7  # entries of one factor
_QUICK = 4000  # rows, which are ordered within half a second however they fill in


class Ordering(NamedTuple):
    order: Ints
    work: float  # of a Cholesky factorization in that order; ∞ beyond the limits


def is_crowded(matrix: Any) -> Bools:
    """The rows that would make the search for an order quadratic."""
    return np.diff(matrix.indptr) > max(40, 3 * sqrt(matrix.shape[0]))


def ordering(matrix: Any) -> Ordering:
    """Minimum degree, with crowded rows last.

    That search takes seconds if the factors fill in. So it runs first on ever larger connected parts, which show that.
    """
    sparse, crowded = heavy("scipy.sparse"), is_crowded(matrix)
    pattern = sparse.csr_array((np.ones(matrix.nnz), matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)
    pattern, rest = pattern + pattern.T, np.flatnonzero(~crowded)
    if len(rest) > _QUICK:
        rows = rest[heavy("scipy.sparse.csgraph").reverse_cuthill_mckee(pattern[rest][:, rest], True)[::-1]]
        for halvings in range((len(rest) // _QUICK).bit_length(), 0, -1):
            part = rows[: len(rest) >> halvings]
            if _minimum_degree(pattern[part][:, part], np.zeros(len(part), dtype=bool)).work == inf:
                return Ordering(np.arange(len(crowded)), inf)
    return _minimum_degree(pattern, crowded)


def _minimum_degree(pattern: Any, crowded: Bools) -> Ordering:
    """SciPy gives SuperLU's order only with factors: those are left empty."""
    visited(STRIDE)
    sparse, rest = heavy("scipy.sparse"), np.flatnonzero(~crowded)
    if len(rest):
        dominant = (pattern[rest][:, rest] + sparse.diags_array(np.full(len(rest), 1e12))).tocsc()
        options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
        rest = rest[np.argsort(heavy("scipy.sparse.linalg").spilu(dominant, 0.5, 1, **options).perm_c)]
    order = np.concatenate([rest, np.flatnonzero(crowded)])
    pattern = pattern[order][:, order]
    starts, columns = pattern.indptr.astype(np.int64), pattern.indices.astype(np.int64)
    return Ordering(order, _cholesky_work(starts, columns, _MOST_WORK))


@Kernel
def _cholesky_work(starts: Ints, columns: Ints, most: float) -> float:
    """Row i of the factor has the nodes of the elimination tree on the paths from the row's own entries up to i."""
    size = len(starts) - 1
    parents, marks, counts = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size)
    fill, work = 0.0, 0.0
    for i in range(size):
        parents[i], marks[i] = size, i
        for entry in range(starts[i], starts[i + 1]):
            j = columns[entry]
            while j < i and marks[j] != i:
                marks[j], parents[j] = i, min(parents[j], i)
                counts[j] += 1.0
                fill, work = fill + 1.0, work + 2 * counts[j]
                j = parents[j]
        if fill > _MOST_FILL or work > most:
            return inf
    return work
