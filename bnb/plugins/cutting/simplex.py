"""What the two simplex methods share, for programs whose rows come, go and change. They only make suggestions.

A vertex is as many active rows as there are columns, bounds included, so a cut costs nothing until it is violated. The
first rows are the columns' bounds, and the next is the objective. The data are not scaled: each column has a unit and
each row a norm in those units, by which sizes are judged.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from bnb.plugins.cutting.factors import Factors, factorize, to_shares, to_step, update
from bnb.plugins.cutting.rows import Rows, activity
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Bools, Floats, Ints

SOLVED, INFEASIBLE, CUT_OFF, UNFINISHED = range(4)
VALUE, WORK, EXCESS, PIVOTS, BOUND = range(5)  # of `Simplex.report`

REACH = 1e5  # in a column's unit; stands in for a bound that is further off
WIDE = 1e9  # times a column's least magnitude: a wider range is as good as unbounded
FEASIBLE, PIVOT, NARROW = 1e-10, 1e-9, 1e-7  # in a row's norm
IDLE, WATCHED, ACTIVE = range(3)


class Simplex(NamedTuple):
    active: Ints  # by place, as are the next four
    levels: Floats  # at which each is held
    duals: Floats  # positive on a lower side
    shares: Floats
    support: Ints  # where the shares are not zero
    point: Floats  # by column, as are the next four
    step: Floats
    costs: Floats  # perturbed
    units: Floats
    nudges: Floats  # how much of the perturbation a column with one far bound gets
    is_upper: Bools  # by row, as are the next four
    states: Ints
    norms: Floats
    activities: Floats
    weights: Floats  # Devex's
    watched: Ints  # the rows that have been violated since the start; only they are priced
    candidates: Ints
    entering: Ints  # one item: the last row that was to become active
    report: Floats


def new_simplex(size: int, rows: int) -> Simplex:
    by_column, by_row = np.zeros((7, size)), np.zeros((3, rows))
    return Simplex(
        active=np.arange(size),
        levels=by_column[0],
        duals=by_column[1],
        shares=by_column[2],
        support=np.zeros(size, dtype=np.int64),
        point=by_column[3],
        step=by_column[4],
        costs=by_column[5],
        units=by_column[6],
        nudges=np.ones(size),
        is_upper=np.zeros(rows, dtype=bool),
        states=np.zeros(rows, dtype=np.int64),
        norms=by_row[0],
        activities=by_row[1],
        weights=by_row[2],
        watched=np.zeros(rows, dtype=np.int64),
        candidates=np.zeros(size, dtype=np.int64),
        entering=np.zeros(1, dtype=np.int64),
        report=np.zeros(5),
    )


@helper
def measure(lp: Simplex, rows: Rows, row: int) -> float:
    total = 1e-300
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        total += (rows.values[entry] * lp.units[rows.columns[entry]]) ** 2
    lp.norms[row] = np.sqrt(total)
    return lp.norms[row]


@helper
def level_of(lp: Simplex, rows: Rows, row: int, is_upper: bool) -> float:
    """The side or, if that is out of reach, a level beyond all that matters."""
    sign, side, other = 2.0 * is_upper - 1.0, rows.sides[row, int(is_upper)], rows.sides[row, 1 - is_upper]
    if row < len(lp.point):
        return sign * min(sign * side, max(sign * other, 0.0) + REACH * lp.units[row])
    if abs(side) < inf:
        return side
    total = 0.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        j, value = rows.columns[entry], sign * rows.values[entry]
        turn = 1.0 if value > 0 else -1.0
        total += abs(value) * min(
            turn * rows.sides[j, int(value > 0)], max(turn * rows.sides[j, int(value <= 0)], 0.0) + REACH * lp.units[j]
        )
    return sign * (max(total, sign * other) + 0.01 * lp.norms[row])


@helper
def refine_point(lp: Simplex, factors: Factors, rows: Rows) -> None:
    for place in range(len(lp.active)):
        lp.step[place] = lp.levels[place] - activity(rows, lp.active[place], lp.point)
    to_step(factors, lp.step)
    for j in range(len(lp.point)):
        lp.point[j] += lp.step[j]
    lp.report[WORK] += 30 * len(lp.point) + 6 * factors.counts[1]


@helper
def refine_duals(lp: Simplex, factors: Factors, rows: Rows) -> None:
    for j in range(len(lp.step)):
        lp.step[j] = lp.costs[j]
    for place in range(len(lp.active)):
        if lp.duals[place] != 0.0:
            for entry in range(rows.starts[lp.active[place]], rows.starts[lp.active[place] + 1]):
                lp.step[rows.columns[entry]] -= lp.duals[place] * rows.values[entry]
    to_shares(factors, lp.step)
    for place in range(len(lp.active)):
        lp.duals[place] += lp.step[place]
    lp.report[WORK] += 30 * len(lp.point) + 6 * factors.counts[1]


@helper
def refactorize(lp: Simplex, factors: Factors, rows: Rows) -> None:
    for row in lp.active:
        if row >= 0:
            lp.states[row] = IDLE
    factorize(factors, rows, lp.active, lp.units, lp.norms)
    for place in range(len(lp.active)):
        row = lp.active[place]
        lp.states[row], lp.duals[place], lp.levels[place] = ACTIVE, 0.0, level_of(lp, rows, row, lp.is_upper[row])
    refine_duals(lp, factors, rows)
    lp.report[WORK] += 60 * len(lp.point) + (50 + factors.counts[1] / len(lp.point)) * factors.counts[1]


@helper
def set_units(lp: Simplex, rows: Rows) -> None:
    for j in range(len(lp.point)):
        lo, hi = rows.sides[j, 0], rows.sides[j, 1]
        nearest = max(lo, -hi, 0.0)
        usual = 100.0 * (1.0 + nearest)
        width = hi - lo if hi - lo < WIDE * (1.0 + nearest) else usual
        lp.units[j] = lp.norms[j] = lp.weights[j] = max(min(width, np.sqrt(width * usual)), 1e-6 * usual)


@helper
def set_costs(lp: Simplex, rows: Rows, target: int, sense: float, resolution: float) -> None:
    """Perturbed against ties. Towards a far bound they fall, which leaves the true reduced cost on its safe side."""
    for j in range(len(lp.point)):
        lo, hi, unit = rows.sides[j, 0], rows.sides[j, 1], lp.units[j]
        push = resolution * (1.0 + 0.618034 * j - np.floor(0.618034 * j)) / unit
        if hi - lo < WIDE * (1.0 + max(lo, -hi, 0.0)):
            lp.costs[j] = push * min(1.0, unit / (hi - lo))
        else:
            lp.costs[j] = push * lp.nudges[j] * (float(-lo > hi) - float(hi > -lo))
    for entry in range(rows.starts[target], rows.starts[target + 1]):
        lp.costs[rows.columns[entry]] += sense * rows.values[entry]


@helper
def find_shares(lp: Simplex, factors: Factors, rows: Rows, row: int) -> int:
    """Returns how many are not zero."""
    count, noise = 0, 1e-15 * lp.norms[row]
    for place in range(len(lp.shares)):
        lp.shares[place] = 0.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        lp.shares[rows.columns[entry]] += rows.values[entry]
    to_shares(factors, lp.shares)
    for place in range(len(lp.shares)):
        if lp.shares[place] != 0.0:
            if abs(lp.shares[place]) * lp.norms[lp.active[place]] > noise:
                lp.support[count], count = place, count + 1
            else:
                lp.shares[place] = 0.0
    return count


@helper
def exchange(lp: Simplex, factors: Factors, rows: Rows, row: int, is_upper: bool, leaving: int, support: Ints) -> bool:
    """The row takes the place. False if the basis must be factorized anew."""
    dual = lp.duals[leaving] / lp.shares[leaving]
    for place in support:
        lp.duals[place] -= dual * lp.shares[place]
    lp.states[lp.active[leaving]], lp.states[row], lp.is_upper[row] = WATCHED, ACTIVE, is_upper
    lp.active[leaving], lp.duals[leaving], lp.levels[leaving] = row, dual, rows.sides[row, int(is_upper)]
    lp.report[WORK] += 22 * len(lp.point) + 5 * factors.counts[1] + 30 * len(support)
    lp.report[PIVOTS] += 1
    return update(factors, leaving, lp.shares, support)
