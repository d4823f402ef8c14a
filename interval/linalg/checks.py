"""The arguments of the linear algebra functions, checked."""

from __future__ import annotations

from typing import Any

import numpy as np

from interval.arrays.core import IntervalArray, array


def square_matrix(a: Any) -> IntervalArray:
    matrix = _without_empty_items(a, "the matrix")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"the matrix must be square, but its shape is {matrix.shape}")
    return matrix


def matching(matrix: IntervalArray, b: Any, what: str = "the right-hand side") -> IntervalArray:
    """A vector, or vectors as columns, with a row for each of the matrix's."""
    side = _without_empty_items(b, what)
    if side.ndim not in (1, 2) or len(side) != len(matrix):
        raise ValueError(f"{what} has the shape {side.shape}, which does not match the matrix's {matrix.shape}")
    return side


def possibly_singular() -> np.linalg.LinAlgError:
    return np.linalg.LinAlgError(
        "the matrix may be singular: it holds a singular matrix, or is too wide or ill-conditioned to rule that out"
    )


def approximate_inverse(matrix: Any) -> Any:
    """The float inverse of a float matrix, or None. It only ever guides a proof."""
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return None
    return inverse if np.isfinite(inverse).all() else None


def _without_empty_items(value: Any, what: str) -> IntervalArray:
    items = value if isinstance(value, IntervalArray) else array(value)
    if items.is_empty.any():
        raise ValueError(f"{what} has an empty item")
    return items
