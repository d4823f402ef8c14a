"""Linear algebra on the Hessians of eight boxes at once.

A Hessian comes as the `data` of Enclosures, one output per entry. Row i of the matrix has the outputs
`entries[starts[i]:starts[i + 1]]`, in the columns `variables[starts[i]:starts[i + 1]]`. `free` is 1 for each
variable of each box that takes part, and 0 for the others.
"""

from __future__ import annotations

from math import inf
from typing import Any

import numpy as np

from interval.kernels.compiler.bridge import any_lane, broadcast, load, load_row, rule, store, store_row
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.lanes.rounding import mul_down, mul_up
from interval.lanes.span import Span, empty, point
from interval.lanes.vectors import WIDTH, Lanes, Mask, fma, select
from interval.numbers.shapes import Cube, Floats, Ints, Matrix
from interval.operations.arithmetic import factor


@rule
def _is_set(flag: Lanes) -> Mask:
    return flag > 0


@rule
def _middle_if_free(entry: Span, row_free: Lanes, column_free: Lanes) -> Lanes:
    middle = 0.5 * entry.lo + 0.5 * entry.hi
    return select((row_free * column_free > 0) & (abs(middle) < inf), middle, 0.0)


@rule
def _reciprocal(pivot: Lanes) -> Lanes:
    return 1.0 / select(pivot == 0, 1.0, pivot)


@rule
def _times(x: Lanes, y: Lanes) -> Lanes:
    return x * y


@rule
def _less_product(total: Lanes, x: Lanes, y: Lanes) -> Lanes:
    return fma(-x, y, total)


@rule
def _weight(x: Lanes, free: Lanes) -> Lanes:
    """Any finite weights are valid, provided that only the equations which hold get one."""
    return select((free > 0) & (abs(x) < inf), x, 0.0)


@rule
def _plus_multiple(total: Span, weight: Lanes, x: Span) -> Span:
    least, most = select(weight < 0, (x.hi, x.lo), (x.lo, x.hi))
    return select(weight == 0, total, total + Span(mul_down(weight, least), mul_up(weight, most)))


@rule
def _plus_term(total: Span, coefficient: Span, side: Span, centre: Lanes) -> Span:
    return total + coefficient * (side - point(centre))


@rule
def _solved(rest: Span, pivot: Span, side: Span, centre: Lanes, free: Lanes, inside: Lanes) -> tuple[Span, Lanes]:
    """The part of the side on which pivot·(x − centre) + rest can vanish, and whether all so far lay strictly inside.

    An empty side spoils the later rows of its lane, which no longer matter.
    """
    offsets = factor(-rest, side - point(centre), pivot)
    new = select(offsets.is_empty(), empty(), side & (offsets + point(centre)))
    is_inside = (pivot.mig() > 0) & (side.lo < new.lo) & (new.lo <= new.hi) & (new.hi < side.hi)
    return select(free > 0, (new, select(is_inside, inside, 0.0)), (side, inside))


@helper
def _span(rows: Any, first: int, second: int, column: int) -> Any:
    return load(rows, first, column), load(rows, second, column)


@helper
def _put(rows: Matrix, first: int, second: int, column: int, value: Any) -> None:
    store(rows, first, column, value[0])
    store(rows, second, column, value[1])


@helper
def _invert(matrix: Matrix, size: int) -> None:
    """Roughly, and in place. Near a minimizer the matrix is positive definite, so it needs no pivoting."""
    for k in range(size):
        scale = _reciprocal(load_row(matrix, k * size + k))
        store_row(matrix, k * size + k, broadcast(1.0))
        for j in range(k * size, k * size + size):
            store_row(matrix, j, _times(load_row(matrix, j), scale))
        for i in range(size):
            if i != k:
                multiple = load_row(matrix, i * size + k)
                store_row(matrix, i * size + k, broadcast(0.0))
                for j in range(size):
                    entry = _less_product(load_row(matrix, i * size + j), multiple, load_row(matrix, k * size + j))
                    store_row(matrix, i * size + j, entry)


@Kernel
def newton_sweep(
    lo: Matrix,
    hi: Matrix,
    centres: Matrix,
    slopes: Cube,
    hessian: Cube,
    starts: Ints,
    variables: Ints,
    entries: Ints,
    free: Matrix,
    inside: Floats,
) -> None:
    """Narrow `lo..hi` in place to where ∂f/∂xᵢ = 0 for each free i, given the `slopes` at the centres.

    By the mean value theorem such a point has 0 ∈ g(c) + H·(x − c) in the free rows, and so in any combination
    of them. `inside` is cleared unless every free side moves strictly inward at both ends, which proves that
    there is such a point for each value of the other variables (Hansen and Sengupta).
    """
    size, count = lo.shape
    stored, zero = hessian.shape[1], broadcast(0.0)
    inverse, row = np.empty((size * size, WIDTH)), np.empty((2 * size, WIDTH))
    for column in range(0, count, WIDTH):
        for k in range(size * size):
            store_row(inverse, k, zero)
        for i in range(size):
            for k in range(starts[i], starts[i + 1]):
                j, entry = variables[k], _span(hessian, entries[k], stored + entries[k], column)
                store_row(inverse, i * size + j, _middle_if_free(entry, load(free, i, column), load(free, j, column)))
        _invert(inverse, size)
        for i in range(size):
            if not any_lane(_is_set(load(free, i, column))):
                continue
            for j in range(2 * size):
                store_row(row, j, zero)
            rest = zero, zero
            for m in range(size):
                weight = _weight(load_row(inverse, i * size + m), load(free, m, column))
                rest = _plus_multiple(rest, weight, _span(slopes, m, size + m, column))
                for k in range(starts[m], starts[m + 1]):
                    j, entry = variables[k], _span(hessian, entries[k], stored + entries[k], column)
                    _put(row, j, size + j, 0, _plus_multiple(_span(row, j, size + j, 0), weight, entry))
            for j in range(size):
                if j != i:
                    side = load(lo, j, column), load(hi, j, column)
                    rest = _plus_term(rest, _span(row, j, size + j, 0), side, load(centres, j, column))
            side, is_inside = _solved(
                rest,
                _span(row, i, size + i, 0),
                (load(lo, i, column), load(hi, i, column)),
                load(centres, i, column),
                load(free, i, column),
                load(inside, 0, column),
            )
            store(lo, i, column, side[0])
            store(hi, i, column, side[1])
            store(inside, 0, column, is_inside)
