"""Chooses the sums of rows that are rounded: along paths of tight rows, and by the basis, which gives Gomory's cuts.

Nothing here bears on a proof, since any multiples of rows that hold may be added.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from bnb.plugins.cutting.factors import Factors
from bnb.plugins.cutting.integer.rounding import (
    TIGHT,
    Position,
    Sum,
    Terms,
    add_column,
    aggregate,
    clear,
    new_sum,
    new_terms,
    round_sum,
    store_cut,
)
from bnb.plugins.cutting.rows import LARGEST, Rows
from bnb.plugins.cutting.simplex import Simplex, find_shares
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import allocating_helper, helper
from interval.numbers.shapes import Bools, Floats, Ints

_PATH = 6  # rows
_FRACTIONAL = 1e-3
_ENTRY = 60  # work


class Links(NamedTuple):
    """What ties each continuous column to the rest, at the point."""

    gaps: Floats  # to its nearest bound, be that a variable one
    bounds: Ints  # the row of that variable bound, or 0
    slopes: Floats  # its coefficient there
    is_fractional: Bools  # the column, or the whole one in that row
    heads: Ints  # the first entry in a list of those that it has in tight rows, or 0
    nexts: Ints  # by entry, as is the next
    owners: Ints


@helper
def _slack(rows: Rows, at: Position, row: int) -> float:
    return min(rows.sides[row, 1] - at.activities[row], at.activities[row] - rows.sides[row, 0])


@helper
def _link_row(rows: Rows, at: Position, links: Links, integer: Bools, row: int, may_lead: bool) -> None:
    """Place the row, and note it if it is a variable bound or is tight."""
    activity, squares, wholes, others, other, is_fractional = 0.0, 1e-300, 0, 0, 0, False
    is_whole = np.floor(rows.sides[row, 0]) == rows.sides[row, 0] and np.floor(rows.sides[row, 1]) == rows.sides[row, 1]
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        j, value = rows.columns[entry], rows.values[entry]
        activity, squares = activity + value * at.activities[j], squares + (value * at.norms[j]) ** 2
        is_whole &= integer[j] and np.floor(value) == value and rows.radii[entry] == 0.0
        if value != 0.0 and integer[j]:
            wholes, is_fractional = wholes + 1, links.is_fractional[j]
        elif value != 0.0:
            others, other = others + 1, entry
    at.activities[row], at.norms[row], at.is_whole[row] = activity, np.sqrt(squares), is_whole
    slack = _slack(rows, at, row)
    if wholes == 1 and others == 1:
        j, gap = rows.columns[other], slack / abs(rows.values[other])
        if gap < links.gaps[j] + (TIGHT if links.bounds[j] == 0 or is_fractional else -TIGHT):
            links.gaps[j], links.bounds[j], links.slopes[j] = gap, row, rows.values[other]
            links.is_fractional[j] = is_fractional
    elif may_lead and slack < 0.1 * at.norms[row]:
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            j = rows.columns[entry]
            if not integer[j] and abs(rows.values[entry]) * at.norms[j] > 1e-5 * at.norms[row]:
                links.nexts[entry], links.owners[entry], links.heads[j] = links.heads[j], row, entry


@allocating_helper
def _survey(rows: Rows, point: Floats, units: Floats, integer: Bools, first_cut: int) -> tuple[Position, Links]:
    size, count, entries = len(point), rows.filled[0], rows.starts[rows.filled[0]]
    at = Position(np.zeros(count), np.zeros(count), np.zeros(count, np.bool_))
    links = Links(
        np.empty(size),
        np.zeros(size, np.int64),
        np.empty(size),
        np.empty(size, np.bool_),
        np.zeros(size, np.int64),
        np.empty(entries, np.int64),
        np.empty(entries, np.int64),
    )
    for j in range(size):
        lo, hi = rows.sides[j, 0], rows.sides[j, 1]
        at.activities[j], at.norms[j] = point[j], units[j]
        at.is_whole[j] = integer[j] and np.floor(lo) == lo and np.floor(hi) == hi
        links.gaps[j] = _slack(rows, at, j)
        links.is_fractional[j] = integer[j] and abs(point[j] - np.rint(point[j])) > _FRACTIONAL
    for row in range(size, count):
        if _has_side(rows, row):
            _link_row(rows, at, links, integer, row, row < first_cut)
    return at, links


@helper
def _has_side(rows: Rows, row: int) -> bool:
    return min(abs(rows.sides[row, 0]), abs(rows.sides[row, 1])) < LARGEST


@helper
def _substitute_variable_bounds(total: Sum, trial: Sum, terms: Terms, rows: Rows, at: Position, links: Links) -> bool:
    """Into `trial`. False if no fractional column would come of it."""
    is_fractional = False
    for j in total.columns[: total.length[0]]:
        is_fractional |= links.is_fractional[j] and abs(total.coefficients[j, 0]) * at.norms[j] > TIGHT
    if is_fractional:
        clear(trial)
        trial.constant[0] = total.constant[0]
        for j in total.columns[: total.length[0]]:
            value = total.coefficients[j, 0]
            add_column(trial, j, value, total.coefficients[j, 1])
            if links.bounds[j] > 0 and 1e-9 < abs(value) * at.norms[j] < LARGEST:
                aggregate(trial, terms, rows, at, links.bounds[j], -value / links.slopes[j])
    return is_fractional


@helper
def _extend(total: Sum, terms: Terms, rows: Rows, at: Position, links: Links, path: Ints, length: int) -> bool:
    """Cancel the continuous column that is furthest from its bounds, by the tightest and shortest row not yet used."""
    chosen, furthest, cheapest = 0, TIGHT, inf
    for j in total.columns[: total.length[0]]:
        value, entry = abs(total.coefficients[j, 0]), links.heads[j]
        reach = value * min(links.gaps[j], 1e6 * at.norms[j])
        if reach > furthest and value * at.norms[j] > TIGHT:
            cheapest = inf
            while entry > 0:
                row = links.owners[entry]
                cost = _slack(rows, at, row) / abs(rows.values[entry]) / at.norms[j]
                cost += 1e-4 * (rows.starts[row + 1] - rows.starts[row])
                for used in path[:length]:
                    cost = inf if used == row else cost
                if cost < cheapest:
                    chosen, furthest, cheapest = entry, reach, cost
                entry = links.nexts[entry]
    if chosen > 0:
        path[length] = links.owners[chosen]
        aggregate(
            total, terms, rows, at, path[length], -total.coefficients[rows.columns[chosen], 0] / rows.values[chosen]
        )
    return chosen > 0


@helper
def _add_shares(total: Sum, terms: Terms, rows: Rows, at: Position, lp: Simplex, factors: Factors, j: int) -> bool:
    """The active rows add up to column j, less some columns at their bounds. False if one holds only locally."""
    support = lp.support[: find_shares(lp, factors, rows, j)]
    for place in support:
        row = lp.active[place]
        if row >= len(lp.point) and abs(lp.shares[place]) * lp.norms[row] > 1e-10:
            if not (_has_side(rows, row) and abs(lp.shares[place]) < LARGEST):
                return False
            aggregate(total, terms, rows, at, row, lp.shares[place])
    return True


@Kernel
def find_cuts(
    rows: Rows,
    lp: Simplex,
    factors: Factors,
    units: Floats,
    integer: Bools,
    first_cut: int,
    sources: Ints,
    longest: int,
    budget: float,
    cuts: Rows,
    efficacies: Floats,
) -> tuple[int, float]:
    """At most one cut from each source: a column for Gomory's cut, or a row at which a path begins.

    Returns how many sources were tried within the budget, and the work done. `efficacies` is by source.
    """
    size, work, done = len(units), 10.0 * rows.starts[rows.filled[0]], 0
    at, links = _survey(rows, lp.point, units, integer, first_cut)
    total, trial, terms = new_sum(size), new_sum(size), new_terms(3 * size + _PATH)
    path, tried = np.empty(_PATH + 1, np.int64), np.empty(size + _PATH)
    while done < len(sources) and work < budget:
        source, length, done = sources[done], 1, done + 1
        most = longest + rows.starts[source + 1] - rows.starts[source]
        clear(total)
        terms.length[0], path[0] = 0, source
        if source < size:
            is_open = _add_shares(total, terms, rows, at, lp, factors, source)
            work += 10 * size + 5 * factors.counts[1] + 4 * _ENTRY * terms.length[0]
        else:
            is_open = _has_side(rows, source) and _slack(rows, at, source) < 0.1 * at.norms[source]
            if is_open:
                is_upper = rows.sides[source, 1] - at.activities[source] <= _slack(rows, at, source)
                aggregate(total, terms, rows, at, source, 1.0 if is_upper else -1.0)
        while is_open:
            kept = terms.length[0]
            if _substitute_variable_bounds(total, trial, terms, rows, at, links):
                if round_sum(trial, terms, rows, at, tried):
                    efficacies[done - 1] = store_cut(trial, rows, at, cuts, most)
                    work += 8 * _ENTRY * terms.length[0]
                work += 4 * _ENTRY * terms.length[0]
            # Rounding may have complemented a kept term, but only of a whole row, and no path goes on from one.
            terms.length[0], work = kept, work + _ENTRY * (4 + total.length[0])
            is_open = efficacies[done - 1] == 0.0 and source >= size and length < _PATH
            is_open = is_open and _extend(total, terms, rows, at, links, path, length)
            length += 1
    return done, work
