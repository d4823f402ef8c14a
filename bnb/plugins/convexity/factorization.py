"""Sparse symmetric matrices in SuperLU, which cannot be interrupted: so `ordering` counts the work beforehand."""

from __future__ import annotations

from typing import Any

import numpy as np

from interval.graph.interrupts import STRIDE, visited
from interval.loading import heavy
from interval.numbers.shapes import Ints

Sparse = Any  # an array of scipy.sparse


class Unfactorable(Exception):
    """The matrix is singular, or its factors would be too large."""


def sparse(entries: Any, shape: tuple[int, int] | None = None) -> Sparse:
    return heavy("scipy.sparse").csr_array(entries, shape=shape)


def diagonal(entries: Any) -> Sparse:
    count = len(entries)
    return sparse((entries, np.arange(count), np.arange(count + 1)), (count, count))


def scaled(matrix: Sparse, rows: Any, columns: Any = None) -> Sparse:
    data = matrix.data * np.repeat(rows, np.diff(matrix.indptr))
    data = data if columns is None else data * columns[matrix.indices]
    return sparse((data, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)


def pattern_of(matrix: Sparse) -> Sparse:
    return sparse((np.ones(matrix.nnz), matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)


def factorized(matrix: Sparse, order: Ints, pivots: bool = False) -> Any:
    """SuperLU's factors of the matrix in this order. With `pivots`, rows are exchanged for stability."""
    visited(STRIDE)
    try:
        return heavy("scipy.sparse.linalg").splu(
            matrix[order][:, order].tocsc(), "NATURAL", 0.5 if pivots else 0.0, options={"SymmetricMode": not pivots}
        )
    except (RuntimeError, MemoryError) as error:
        raise Unfactorable from error
