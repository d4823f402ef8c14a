"""The inverse of a sparse basis, as a product of elementary matrices. Nothing here bears on a proof.

The basis is the normals of as many active rows as there are columns. Each row has a place, which is the column that it
was pivoted on. Most are bounds, which need no factor, and most of the rest form a triangle, which needs no fill.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bnb.plugins.cutting.rows import Rows
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Floats, IntMatrix, Ints

_PLACE, _FROM, _TO = range(3)
_OWNER, _HEAD, _USES, _LEFT, _LISTED, _STACK, _MARK = range(7)
_DONE = -1
_THRESHOLD, _SINGULAR = 0.05, 1e-11
MOST_UPDATES = 80


class Factors(NamedTuple):
    counts: Ints  # factors, their entries, and both as they were before any update
    spans: IntMatrix  # for each factor: its place, and where its entries lie
    inverses: Floats  # of the pivots
    places: Ints
    values: Floats
    tables: IntMatrix  # the rest is work space
    links: IntMatrix
    dense: Floats


def new_factors(size: int, entries: int) -> Factors:
    room, count = 2 * entries + min(size * size, 400 * size) + 20 * size, 3 * size + MOST_UPDATES + 2
    return Factors(
        np.zeros(4, dtype=np.int64),
        np.zeros((count, 3), dtype=np.int64),
        np.zeros(count),
        np.zeros(room, dtype=np.int64),
        np.zeros(room),
        np.zeros((7, size), dtype=np.int64),
        np.zeros((entries, 2), dtype=np.int64),
        np.zeros(size),
    )


@helper
def to_shares(factors: Factors, vector: Floats) -> None:
    """From a normal to the multiples of the active ones that add up to it."""
    for k in range(factors.counts[0]):
        share = vector[factors.spans[k, _PLACE]]
        if share != 0.0:
            share *= factors.inverses[k]
            vector[factors.spans[k, _PLACE]] = share
            for entry in range(factors.spans[k, _FROM], factors.spans[k, _TO]):
                vector[factors.places[entry]] -= share * factors.values[entry]


@helper
def to_step(factors: Factors, vector: Floats) -> None:
    """From changes of the active rows to the step that makes them."""
    for k in range(factors.counts[0] - 1, -1, -1):
        total = vector[factors.spans[k, _PLACE]]
        for entry in range(factors.spans[k, _FROM], factors.spans[k, _TO]):
            total -= factors.values[entry] * vector[factors.places[entry]]
        vector[factors.spans[k, _PLACE]] = total * factors.inverses[k]


@helper
def _push(factors: Factors, place: int, value: float) -> None:
    factors.places[factors.counts[1]], factors.values[factors.counts[1]] = place, value
    factors.counts[1] += 1


@helper
def _close(factors: Factors, k: int, place: int, pivot: float, first: int) -> None:
    factors.spans[k, _PLACE], factors.spans[k, _FROM], factors.spans[k, _TO] = place, first, factors.counts[1]
    factors.inverses[k] = 1.0 / pivot


@helper
def update(factors: Factors, place: int, shares: Floats, support: Ints) -> bool:
    """The row with these shares takes the place. False if it is time to factorize anew."""
    first = factors.counts[1]
    for j in support:
        if j != place:
            _push(factors, j, shares[j])
    _close(factors, factors.counts[0], place, shares[place], first)
    factors.counts[0] += 1
    updates, added = factors.counts[0] - factors.counts[2], factors.counts[1] - factors.counts[3]
    is_cheap = updates * added < 60 * (factors.counts[3] + 2 * len(shares))
    return is_cheap and updates < MOST_UPDATES and factors.counts[1] + len(shares) <= len(factors.values)


@helper
def _retire(factors: Factors, rows: Rows, k: int, place: int) -> None:
    """The listed row k is done, and takes the place if there is one."""
    tables, row = factors.tables, factors.tables[_LISTED, k]
    tables[_LEFT, k] = _DONE
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        tables[_USES, rows.columns[entry]] -= rows.values[entry] != 0.0
    if place >= 0:
        tables[_OWNER, place], link = row, tables[_HEAD, place]
        while link >= 0:
            tables[_LEFT, factors.links[link, 1]] -= tables[_LEFT, factors.links[link, 1]] > 0
            link = factors.links[link, 0]


@helper
def _take_singleton(factors: Factors, rows: Rows, k: int, slot: int, units: Floats, norms: Floats, alone: bool) -> bool:
    """Pivot on the row's last free column or, with `alone`, on one that no other row uses."""
    tables, row, best = factors.tables, factors.tables[_LISTED, k], -1
    largest = _SINGULAR * norms[row]
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        j = rows.columns[entry]
        if (
            tables[_OWNER, j] < 0
            and (tables[_USES, j] == 1 or not alone)
            and abs(rows.values[entry]) * units[j] > largest
        ):
            best, largest = entry, abs(rows.values[entry]) * units[j]
    if best < 0:
        return False
    first = factors.counts[1]
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        if entry != best and rows.values[entry] != 0.0:
            _push(factors, rows.columns[entry], rows.values[entry])
    _close(factors, slot, rows.columns[best], rows.values[best], first)
    _retire(factors, rows, k, rows.columns[best])
    return True


@helper
def _gather(factors: Factors, j: int, value: float, count: int) -> int:
    factors.dense[j] += value
    if factors.tables[_MARK, j]:
        return count
    factors.tables[_MARK, j], factors.tables[_STACK, count] = 1, j
    return count + 1


@helper
def _eliminate(factors: Factors, rows: Rows, k: int, slot: int, first_lower: int, units: Floats, norms: Floats) -> bool:
    """One step of left-looking LU. False if the row depends on those before it, or there is no room."""
    tables, dense, row, count = factors.tables, factors.dense, factors.tables[_LISTED, k], 0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        count = _gather(factors, rows.columns[entry], rows.values[entry], count)
    for lower in range(first_lower, factors.counts[0]):
        share = dense[factors.spans[lower, _PLACE]]
        if share != 0.0:
            for entry in range(factors.spans[lower, _FROM], factors.spans[lower, _TO]):
                count = _gather(factors, factors.places[entry], -share * factors.values[entry], count)
    support, largest, place = tables[_STACK][:count], 0.0, -1
    for j in support:
        if tables[_OWNER, j] < 0:
            largest = max(largest, abs(dense[j]) * units[j])
    if largest > _SINGULAR * norms[row] and factors.counts[1] + count + len(dense) <= len(factors.values):
        for j in support:
            is_stable = tables[_OWNER, j] < 0 and abs(dense[j]) * units[j] >= _THRESHOLD * largest
            if is_stable and (place < 0 or tables[_USES, j] < tables[_USES, place]):
                place = j
    if place >= 0:
        first = factors.counts[1]
        for j in support:
            if tables[_OWNER, j] >= 0 and dense[j] != 0.0:
                _push(factors, j, dense[j])
        _close(factors, slot, place, dense[place], first)
        first = factors.counts[1]
        for j in support:
            if tables[_OWNER, j] < 0 and j != place and abs(dense[j]) * units[j] > 1e-16 * largest:
                _push(factors, j, dense[j] / dense[place])
        _close(factors, factors.counts[0], place, 1.0, first)
        factors.counts[0] += factors.counts[1] > first
    for j in support:
        dense[j], tables[_MARK, j] = 0.0, 0
    _retire(factors, rows, k, place)
    return place >= 0


@helper
def factorize(factors: Factors, rows: Rows, active: Ints, units: Floats, norms: Floats) -> None:
    """Reorders `active` by place. A row that is negative, or depends on others, gives way to a bound."""
    size, tables, listed, linked = len(active), factors.tables, 0, 0
    for j in range(size):
        tables[_OWNER, j], tables[_HEAD, j], tables[_USES, j] = -1, -1, 0
    for row in active:
        if row >= size:
            tables[_LISTED, listed] = row
            listed += 1
        elif row >= 0:
            tables[_OWNER, row] = row
    for k in range(listed):
        row, tables[_LEFT, k] = tables[_LISTED, k], 0
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            j = rows.columns[entry]
            if tables[_OWNER, j] < 0 and rows.values[entry] != 0.0:
                factors.links[linked, 0], factors.links[linked, 1], tables[_HEAD, j] = tables[_HEAD, j], k, linked
                tables[_USES, j], tables[_LEFT, k], linked = tables[_USES, j] + 1, tables[_LEFT, k] + 1, linked + 1

    # Factors that apply last are stacked from the far end, in the order in which they will be needed.
    factors.counts[0], factors.counts[1], last = 0, 0, len(factors.inverses)
    for alone in range(2):
        turn, idle = 0, 0
        while idle < 1:
            turn, idle = turn + 1, 1
            for step in range(listed):
                k = step if turn & 1 else listed - 1 - step
                if tables[_LEFT, k] == 1 or (alone and tables[_LEFT, k] > 1):
                    slot = factors.counts[0] if alone else last - 1
                    if _take_singleton(factors, rows, k, slot, units, norms, alone == 1):
                        factors.counts[0], last, idle = factors.counts[0] + alone, last - 1 + alone, int(turn > 30)
    first_lower, left = factors.counts[0], 0
    for k in range(listed):
        if tables[_LEFT, k] != _DONE:
            active[left], left = k, left + 1
    while left > 0:
        best = 0
        for step in range(left):
            if tables[_LEFT, active[step]] < tables[_LEFT, active[best]]:
                best = step
        k, left = active[best], left - 1
        active[best] = active[left]
        last -= _eliminate(factors, rows, k, last - 1, first_lower, units, norms)
    for k in range(last, len(factors.inverses)):
        for field in range(3):
            factors.spans[factors.counts[0], field] = factors.spans[k, field]
        factors.inverses[factors.counts[0]] = factors.inverses[k]
        factors.counts[0] += 1
    factors.counts[2], factors.counts[3] = factors.counts[0], factors.counts[1]
    for j in range(size):
        active[j] = tables[_OWNER, j] if tables[_OWNER, j] >= 0 else j
