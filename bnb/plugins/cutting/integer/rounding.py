"""Complemented mixed-integer rounding (Marchand and Wolsey), safe as in Cook, Dash, Fukasawa and Goycoolea.

A sum of rows is written in terms that are never negative: each is the distance of a row, or of a column, from one of
its sides. The choices of sides and of a divisor are made in plain floats, and any are valid. All else is directed.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from bnb.plugins.cutting.presolve.activities import coefficient, least_product, least_term, product_down, sum_down
from bnb.plugins.cutting.rows import LARGEST, Rows
from interval.kernels.compiler.translation import allocating_helper, helper
from interval.numbers.shapes import Bools, Floats, Ints, Matrix

TIGHT = 1e-6  # a row this near to a side is at it, and one this narrow is an equation
_LEAST_FRACTION, _MOST_FRACTION = 0.002, 0.998  # of the side that is rounded
_DIVISORS, _COMPLEMENTS = 6, 12  # that are tried
_NEGLIGIBLE = 1e-6  # beside a cut's largest term
_LEAST_EFFICACY = 1e-4


class Position(NamedTuple):
    """Of the point that is to be cut off, by row. The first rows are the columns."""

    activities: Floats
    norms: Floats
    is_whole: Bools  # the row's value and its sides


class Sum(NamedTuple):
    """Σ coefficient · column + constant ≤ 0, for some coefficients between their ends, once any terms are added."""

    coefficients: Matrix
    is_listed: Bools
    columns: Ints
    length: Ints
    constant: Floats


class Terms(NamedTuple):
    """Each is a coefficient times the distance of a row from its upper side, or from its lower one."""

    rows: Ints
    is_upper: Bools
    coefficients: Floats
    distances: Floats  # at the point
    length: Ints


@allocating_helper
def new_sum(size: int) -> Sum:
    return Sum(
        np.empty((size, 2)), np.zeros(size, np.bool_), np.empty(size, np.int64), np.zeros(1, np.int64), np.zeros(1)
    )


@allocating_helper
def new_terms(room: int) -> Terms:
    return Terms(
        np.empty(room, np.int64), np.empty(room, np.bool_), np.empty(room), np.empty(room), np.zeros(1, np.int64)
    )


@helper
def clear(total: Sum) -> None:
    for j in total.columns[: total.length[0]]:
        total.is_listed[j] = False
    total.length[0], total.constant[0] = 0, 0.0


@helper
def add_column(total: Sum, j: int, lo: float, hi: float) -> None:
    if total.is_listed[j]:
        lo, hi = sum_down(total.coefficients[j, 0], lo), -sum_down(-total.coefficients[j, 1], -hi)
    else:
        total.is_listed[j], total.columns[total.length[0]] = True, j
        total.length[0] += 1
    total.coefficients[j, 0], total.coefficients[j, 1] = lo, hi


@helper
def _add_row(total: Sum, rows: Rows, row: int, is_upper: bool, weight: float) -> None:
    """Add weight · (row − side)."""
    total.constant[0] = sum_down(total.constant[0], product_down(-weight, rows.sides[row, int(is_upper)]))
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        if rows.values[entry] != 0.0 or rows.radii[entry] != 0.0:
            lo, hi = coefficient(rows, entry, weight)
            add_column(total, rows.columns[entry], lo, hi)


@helper
def _is_nearer_upper(rows: Rows, at: Position, row: int) -> bool:
    return rows.sides[row, 1] - at.activities[row] < at.activities[row] - rows.sides[row, 0]


@helper
def _add_term(terms: Terms, rows: Rows, at: Position, row: int, is_upper: bool, value: float) -> None:
    k = terms.length[0]
    terms.rows[k], terms.is_upper[k], terms.coefficients[k], terms.length[0] = row, is_upper, value, k + 1
    terms.distances[k] = abs(rows.sides[row, int(is_upper)] - at.activities[row])


@helper
def aggregate(total: Sum, terms: Terms, rows: Rows, at: Position, row: int, weight: float) -> None:
    """Add a multiple of a row that has a side. With its distance from that side as a term, this adds exactly zero.

    An equation needs no term: it has a side for which weight · (row − side) ≤ 0.
    """
    is_upper = weight > 0.0
    if rows.sides[row, 1] - rows.sides[row, 0] > TIGHT:
        is_upper = _is_nearer_upper(rows, at, row)
        _add_term(terms, rows, at, row, is_upper, weight if is_upper else -weight)
    _add_row(total, rows, row, is_upper, weight)


@helper
def _substitute_bounds(total: Sum, terms: Terms, rows: Rows, at: Position) -> float:
    """Make a term of each column, with the least coefficient that it may have. Returns the constant, or −∞."""
    constant = total.constant[0]
    for j in total.columns[: total.length[0]]:
        lo, hi, is_upper = total.coefficients[j, 0], total.coefficients[j, 1], _is_nearer_upper(rows, at, j)
        if lo != 0.0 or hi != 0.0:
            bound = rows.sides[j, int(is_upper)]
            if not (abs(bound) < LARGEST and lo > -LARGEST and hi < LARGEST):
                return -inf
            if bound != 0.0:
                constant = sum_down(constant, least_product((lo, hi), bound))
            if rows.sides[j, 0] < rows.sides[j, 1]:
                _add_term(terms, rows, at, j, is_upper, -hi if is_upper else lo)
    return constant


@helper
def _efficacy(terms: Terms, at: Position, side: float, divisor: float) -> float:
    """Roughly, how far the rounding of Σ terms ≤ side would be from the point."""
    scale = 1.0 / divisor
    whole = np.floor(side * scale)
    step = whole + 1.0 - side * scale
    if not (1.0 - _MOST_FRACTION < step < 1.0 - _LEAST_FRACTION and abs(whole) < 1e7):
        return 0.0
    excess, squares = -whole * step, 1e-12
    for k in range(terms.length[0]):
        value, row = terms.coefficients[k] * scale, terms.rows[k]
        below = np.floor(value)
        value = below * step + max(value - below - 1.0 + step, 0.0) if at.is_whole[row] else min(value, 0.0)
        excess += value * terms.distances[k]
        squares += (value * at.norms[row]) ** 2
    return excess / np.sqrt(squares)


@helper
def _complement(terms: Terms, rows: Rows, k: int, side: float) -> float:
    """Measure a whole term from its other side: a·t = a·width − a·t′. Returns the sum's new side."""
    value, width = terms.coefficients[k], rows.sides[terms.rows[k], 1] - rows.sides[terms.rows[k], 0]
    terms.is_upper[k], terms.coefficients[k] = not terms.is_upper[k], -value
    terms.distances[k] = width - terms.distances[k]
    return -sum_down(-side, product_down(value, width))


@helper
def _choose(terms: Terms, rows: Rows, at: Position, side: float, tried: Floats) -> tuple[float, float]:
    """A divisor, or 0 if none gives a cut, and the side after some terms have been complemented."""
    best, chosen, count = _LEAST_EFFICACY, 0.0, 0
    for k in range(terms.length[0]):
        divisor = abs(terms.coefficients[k])
        if at.is_whole[terms.rows[k]] and terms.distances[k] > TIGHT and divisor > 1e-6 and count < _DIVISORS:
            for other in tried[:count]:
                divisor *= abs(divisor - other) > 1e-6 * other
            if divisor > 0.0:
                tried[count], count = divisor, count + 1
                efficacy = _efficacy(terms, at, side, divisor)
                if efficacy > best:
                    best, chosen = efficacy, divisor
    if chosen == 0.0:
        return 0.0, side
    divisor, count = chosen, 0
    for _ in range(3):
        divisor *= 0.5
        efficacy = _efficacy(terms, at, side, divisor)
        if efficacy > 1.001 * best:
            best, chosen = efficacy, divisor
    for k in range(terms.length[0]):
        row = terms.rows[k]
        is_bounded = max(-rows.sides[row, 0], rows.sides[row, 1]) < 1e15  # so that the width is exact
        if at.is_whole[row] and terms.distances[k] > TIGHT and is_bounded and count < _COMPLEMENTS:
            other, count = _complement(terms, rows, k, side), count + 1
            efficacy = _efficacy(terms, at, other, chosen)
            if efficacy > 1.001 * best:
                best, side = efficacy, other
            else:
                _complement(terms, rows, k, other)
    return chosen, side


@helper
def round_sum(total: Sum, terms: Terms, rows: Rows, at: Position, tried: Floats) -> bool:
    """Replace the sum and its terms by a cut, which needs no terms. False if none is found.

    Let Σ a·t ≤ n + 1 − g, with n whole and 0 < g ≤ 1. Then Σ G(a)·t ≤ g·n, where G(a) is min(a, 0) for any term, and
    max(g⌊a⌋, g⌈a⌉ + a − ⌈a⌉) for a whole one. As no t is negative, every coefficient may be rounded down.
    """
    side = -_substitute_bounds(total, terms, rows, at)
    divisor, side = _choose(terms, rows, at, side, tried)
    if divisor == 0.0:
        return False
    scale = 1.0 / divisor
    side = -product_down(-side, scale)
    whole = np.floor(side)
    step = sum_down(whole + 1.0, -side)
    clear(total)
    total.constant[0] = product_down(-whole, step)
    for k in range(terms.length[0]):
        value = product_down(terms.coefficients[k], scale)
        if at.is_whole[terms.rows[k]]:
            above = np.ceil(value)
            rising = sum_down(product_down(step, above), sum_down(value, -above))
            value = max(product_down(step, np.floor(value)), rising)
        else:
            value = min(value, 0.0)
        if value != 0.0:
            _add_row(total, rows, terms.rows[k], terms.is_upper[k], -value if terms.is_upper[k] else value)
    return step > 0.0 and abs(whole) < 1e15


@helper
def store_cut(total: Sum, rows: Rows, at: Position, cuts: Rows, longest: int) -> float:
    """Append the cut, with negligible columns at their worst bounds. Returns its efficacy; 0 if it is left out."""
    new, constant, largest = cuts.filled[0], total.constant[0], 0.0
    for j in total.columns[: total.length[0]]:
        largest = max(largest, abs(total.coefficients[j, 0]) * at.norms[j])
    end, excess, squares = cuts.starts[new], 0.0, 0.0
    for j in total.columns[: total.length[0]]:
        lo, hi = total.coefficients[j, 0], total.coefficients[j, 1]
        size, width = max(-lo, hi), rows.sides[j, 1] - rows.sides[j, 0]
        if not size < LARGEST:
            return 0.0
        if size * at.norms[j] <= _NEGLIGIBLE * largest or width == 0.0:
            least = least_term((lo, hi), rows.sides, j)
            if lo * at.activities[j] - least <= 100.0 * _NEGLIGIBLE * largest:
                constant = sum_down(constant, least)
                continue
        if end - cuts.starts[new] >= longest or end >= len(cuts.values):
            return 0.0
        cuts.columns[end], cuts.values[end], cuts.radii[end] = j, lo, -sum_down(lo, -hi)
        end, excess, squares = end + 1, excess + lo * at.activities[j], squares + (lo * at.norms[j]) ** 2
    efficacy = (excess + constant) / np.sqrt(squares + 1e-12)
    if not (efficacy > _LEAST_EFFICACY and excess + constant > 10.0 * TIGHT and abs(constant) < LARGEST):
        return 0.0
    cuts.starts[new + 1], cuts.sides[new, 0], cuts.sides[new, 1], cuts.filled[0] = end, -inf, -constant, new + 1
    return efficacy
