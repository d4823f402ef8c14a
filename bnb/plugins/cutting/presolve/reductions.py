"""Makes the linear rows fewer, shorter and tighter. The first row is the objective, and stays as it is."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.cutting.presolve.activities import coefficient, least_activity, least_product, least_term, sum_down
from bnb.plugins.cutting.rows import Rows, joined, selected
from interval.kernels.compiler.bridge import minus, over, plus, times
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Bools, Matrix

_DENOMINATOR = 360_000.0  # of four decimals, thirds and ninths
_LARGEST_MULTIPLE = 1e6  # of a row's common divisor


def reduced(rows: Rows, bounds: Matrix, integer: Bools) -> Rows:
    """New rows that hold wherever these do within `bounds`. Those are narrowed in place, and may then cross."""
    rows = _merged(rows)
    result = joined([rows])
    _reduce(rows, bounds, integer, result)
    return joined([result])


def _merged(rows: Rows) -> Rows:
    """Rows that are equal or opposite become one.

    The values that a row can take at a point are an interval. If it meets two ranges that overlap, it meets their
    intersection.
    """
    count = int(rows.filled[0])
    starts, lengths = rows.starts[: count + 1], np.diff(rows.starts[: count + 1])
    owners = np.repeat(np.arange(count), lengths)
    order = np.argsort((owners << 32) + rows.columns[: starts[-1]], kind="stable")
    is_turned = np.append(rows.values[order], 0.0)[starts[:-1]] < 0
    columns, radii = rows.columns[order], rows.radii[order]
    values = np.where(is_turned[owners], -rows.values[order], rows.values[order])

    # A hash suggests for each row the first like it. Then their entries are compared.
    codes = (values.view(np.int64) % 1_000_003 + 7 * columns + 1) ** 2 * (columns + 3) % 1_000_000_007
    keys = np.bincount(owners, codes, count)
    keys[0] = -1
    _, places, groups = np.unique(keys, return_index=True, return_inverse=True)
    firsts = np.where(lengths[places[groups]] == lengths, places[groups], np.arange(count))
    twins = np.arange(starts[-1]) + (starts[firsts] - starts[:-1])[owners]
    unlike = owners[(columns != columns[twins]) | (values != values[twins]) | (radii != radii[twins])]
    firsts[unlike] = unlike

    own, sides = rows.sides[:count], rows.sides[:count].copy()
    lo, hi = np.where((is_turned != is_turned[firsts])[:, None], -own[:, ::-1], own).T
    np.maximum.at(sides[:, 0], firsts, lo)
    np.minimum.at(sides[:, 1], firsts, hi)
    is_apart = (sides[:, 0] > sides[:, 1])[firsts]
    sides[is_apart] = own[is_apart]
    return selected(rows._replace(sides=sides), np.flatnonzero(is_apart | (firsts == np.arange(count))))


@helper
def _copy_free_part(rows: Rows, row: int, bounds: Matrix, result: Rows, new: int) -> None:
    """Fixed columns move into the sides, but for the objective's."""
    end, sides = result.starts[new], (rows.sides[row, 0], rows.sides[row, 1])
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        j = rows.columns[entry]
        if row > 0 and bounds[j, 0] == bounds[j, 1] and abs(bounds[j, 0]) < 1e100:
            sides = minus(sides, times(coefficient(rows, entry, 1.0), (bounds[j, 0], bounds[j, 0])))
        elif row == 0 or rows.values[entry] != 0.0 or rows.radii[entry] != 0.0:
            result.columns[end], result.values[end], result.radii[end] = j, rows.values[entry], rows.radii[entry]
            end += 1
    result.starts[new + 1], result.sides[new, 0], result.sides[new, 1] = end, sides[0], sides[1]


@helper
def _common_divisor(rows: Rows, row: int, unit: float) -> float:
    """Of which the coefficients are nearly whole multiples, if they are simple fractions of the unit; or else 0."""
    divisor, largest = 0.0, 0.0
    for value in rows.values[rows.starts[row] : rows.starts[row + 1]]:
        multiple = abs(value) / unit * _DENOMINATOR
        if not (multiple < 1e15 and abs(multiple - np.rint(multiple)) <= 1e-14 * multiple):
            return 0.0
        other, largest = np.rint(multiple), max(largest, multiple)
        while other > 0:
            divisor, other = other, divisor % other
    return divisor / _DENOMINATOR * unit if largest <= _LARGEST_MULTIPLE * divisor else 0.0


@helper
def _make_whole(rows: Rows, row: int, bounds: Matrix, integer: Bools) -> None:
    """A row of whole columns is d·Σnx + Σ(a − dn)x. The last sum is tiny, and the sides of Σnx round inward."""
    first, end, smallest = rows.starts[row], rows.starts[row + 1], inf
    for entry in range(first, end):
        if not integer[rows.columns[entry]]:
            return
        smallest = min(smallest, abs(rows.values[entry]))
    divisor = _common_divisor(rows, row, 1.0)
    divisor = divisor if divisor > 0.0 else _common_divisor(rows, row, smallest)
    if not divisor > 0.0:
        return
    rest = 0.0, 0.0
    for entry in range(first, end):
        j, multiple = rows.columns[entry], np.rint(rows.values[entry] / divisor)
        lo, hi = minus(coefficient(rows, entry, 1.0), times((divisor, divisor), (multiple, multiple)))
        rest = plus(rest, (least_term((lo, hi), bounds, j), -least_term((-hi, -lo), bounds, j)))
    if rest[1] - rest[0] < 1e-6 * divisor:
        lo, hi = over(minus((rows.sides[row, 0], rows.sides[row, 1]), rest), (divisor, divisor))
        rows.sides[row, 0], rows.sides[row, 1] = np.ceil(lo), np.floor(hi)
        for entry in range(first, end):
            rows.values[entry], rows.radii[entry] = np.rint(rows.values[entry] / divisor), 0.0


@helper
def _make_bound(rows: Rows, row: int, bounds: Matrix, integer: Bools) -> bool:
    """Whether the row has one column, and its bounds now say as much."""
    entry = rows.starts[row]
    if rows.starts[row + 1] != entry + 1 or not abs(rows.values[entry]) > 1e9 * rows.radii[entry]:
        return False
    j = rows.columns[entry]
    lo, hi = over((rows.sides[row, 0], rows.sides[row, 1]), coefficient(rows, entry, 1.0))
    bounds[j, 0] = max(bounds[j, 0], np.ceil(lo) if integer[j] else lo) + 0.0
    bounds[j, 1] = min(bounds[j, 1], np.floor(hi) if integer[j] else hi) + 0.0
    return True


@helper
def _tighten(rows: Rows, row: int, side: int, excess: float, bounds: Matrix, integer: Bools) -> None:
    """No whole column needs a coefficient above `excess`, the most by which the row can pass its only side.

    With the column at the bound that raises the row, the new row says what the old one did. One step from there, it
    holds within the bounds alone. Its own excess is no greater, so the next column may be treated alike.
    """
    sign = 2.0 * side - 1.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        j, value = rows.columns[entry], sign * rows.values[entry]
        if integer[j] and abs(value) > 1.001 * excess:
            new, end = excess if value > 0.0 else -excess, bounds[j, int(value > 0.0)]
            fall = least_product(minus(coefficient(rows, entry, sign), (new, new)), end)
            rows.sides[row, side] = -sign * sum_down(-sign * rows.sides[row, side], fall)
            rows.values[entry], rows.radii[entry] = sign * new, 0.0


@Kernel
def _reduce(rows: Rows, bounds: Matrix, integer: Bools, result: Rows) -> None:
    """A row that no point meets leaves the first column's bounds crossed."""
    _copy_free_part(rows, 0, bounds, result, 0)
    new = 1
    for row in range(1, rows.filled[0]):
        _copy_free_part(rows, row, bounds, result, new)
        _make_whole(result, new, bounds, integer)
        least, most = least_activity(result, new, 1.0, bounds), -least_activity(result, new, -1.0, bounds)
        lo, hi = result.sides[new, 0], result.sides[new, 1]
        if max(lo, least) > min(hi, most):
            bounds[0, 0], bounds[0, 1] = 1.0, 0.0
            return
        if (lo <= least and most <= hi) or _make_bound(result, new, bounds, integer):
            continue
        if lo <= least or most <= hi:
            side = int(lo <= least)
            result.sides[new, 1 - side] = -inf if side else inf
            excess = -sum_down(hi, -most) if side else -sum_down(least, -lo)
            # A far smaller coefficient would be lost among the rounding errors of the others.
            _tighten(result, new, side, max(excess, 1e-6), bounds, integer)
        new += 1
    result.filled[0] = new
