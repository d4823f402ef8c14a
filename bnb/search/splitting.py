"""Cutting boxes in two. The rows of `data` are those of `Boxes`: lower ends, upper ends, scores, cuts, and the rest."""

from __future__ import annotations

from math import inf

import numpy as np

from interval.kernels.compiler.bridge import bits_of
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.numbers.rounding import LARGEST
from interval.numbers.shapes import Bools, Floats, Ints, Matrix

_UNBOUNDED = 1e300


@helper
def extent(lo: float, hi: float) -> float:
    """The width. Unbounded sides outrank the others, the more so the nearer to zero they begin."""
    if lo > -inf and hi < inf:
        return min(hi - lo, LARGEST)
    return _UNBOUNDED / (1.0 + np.sqrt(np.sqrt(max(lo, -hi, 0.0))))


@helper
def _outward(start: float) -> float:
    """Where to cut [start, ∞): ever faster outward, to reach the end of the floats in a few dozen cuts."""
    return 0.0 if start < 0 else min(max(1.0, 16.0 * start, 1e-9 * start * start), LARGEST)


@helper
def _cut(lo: float, hi: float, wanted: float, share: float, integer: bool) -> tuple[float, float]:
    """The lower part's upper end and the upper part's lower end. The parts leave out no feasible value."""
    if lo < wanted < hi:
        cut = wanted
    elif hi == inf:
        cut = _outward(lo)
    elif lo == -inf:
        cut = -_outward(-hi)
    else:
        cut = (1.0 - share) * lo + share * hi
    if integer and abs(cut) < 2.0**53:
        cut = min(np.floor(cut), hi - 1.0)
        return cut, cut + 1.0
    return cut, cut


@helper
def _can_cut(lo: float, hi: float, share: float, integer: bool) -> bool:
    below, above = _cut(lo, hi, lo, share, integer)
    return lo <= below < hi and lo < above <= hi


@Kernel
def extents(lo: Matrix, hi: Matrix) -> Matrix:
    sizes = np.empty(lo.shape)
    for i in range(len(lo)):
        for column in range(lo.shape[1]):
            sizes[i, column] = extent(lo[i, column], hi[i, column])
    return sizes


@Kernel
def choose_sides(data: Matrix, integer: Bools, share: float) -> Ints:
    """For each box the side of highest score that can be cut, or −1 if there is none."""
    size, count = len(integer), data.shape[1]
    sides, best = np.empty(count, dtype=np.int64), np.empty(count)
    for column in range(count):
        sides[column] = -1
    for i in range(size):
        for column in range(count):
            score = data[2 * size + i, column]
            is_better = sides[column] < 0 or score > best[column]
            if is_better and _can_cut(data[i, column], data[size + i, column], share, integer[i]):
                sides[column], best[column] = i, score
    return sides


@Kernel
def bisect(data: Matrix, sides: Ints, integer: Bools, share: float) -> Matrix:
    """The lower parts, then the upper ones. A box without a side to cut stays whole among the first."""
    size, count = len(integer), data.shape[1]
    cut_columns, cuts = np.empty(count, dtype=np.int64), 0
    for column in range(count):
        cut_columns[cuts] = column
        cuts += sides[column] >= 0
    parts = np.empty((len(data), count + cuts))
    for row in range(len(data)):
        for column in range(count):
            parts[row, column] = data[row, column]
        for k in range(cuts):
            parts[row, count + k] = data[row, cut_columns[k]]
    for k in range(cuts):
        column = cut_columns[k]
        i = sides[column]
        lo, hi = data[i, column], data[size + i, column]
        below, above = _cut(lo, hi, data[3 * size + i, column], share, integer[i])
        parts[size + i, column], parts[i, count + k] = below, above
        # A score shrinks with its side, so that the parts can be cut again before they are examined.
        parts[2 * size + i, column] *= extent(lo, below) / extent(lo, hi)
        parts[2 * size + i, count + k] *= extent(above, hi) / extent(lo, hi)
    return parts


@Kernel
def log_volumes(lo: Matrix, hi: Matrix) -> Floats:
    """Roughly log₂ of each box's volume, read off the bits of its widths."""
    volumes = np.zeros(lo.shape[1])
    for i in range(len(lo)):
        for column in range(lo.shape[1]):
            volumes[column] += bits_of(hi[i, column] - lo[i, column] + 0.0) * 2.0**-52
    return volumes
