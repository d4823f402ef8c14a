"""A dense simplex method for small programs with many rows. It only suggests multipliers.

A vertex is as many active rows as there are columns, bounds included, and `inverse` is the inverse of their
normals. So cuts can be added without changing its size. Columns are scaled to their ranges and rows to unit
length, which keeps a tiny box as well conditioned as a large one.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from bnb.plugins.relaxation.program import Program
from interval.kernels.compiler.translation import allocating_helper, helper
from interval.numbers.shapes import Floats, Ints, Matrix

SOLVED, INFEASIBLE, CUT_OFF, STALLED = range(4)

_BEYOND_CUTOFF, _PERTURBATION = 1e-6, 1e-10
_REACH = 1e9  # in a column's own unit; stands in for a bound that is further off
_FEASIBLE, _PIVOT, _DUAL_SLACK = 1e-10, 1e-9, 1e-13


class Simplex(NamedTuple):
    origins: Floats  # a column is origin + unit · point
    units: Floats
    values: Floats  # the scaled coefficients
    sides: Matrix
    norms: Floats
    active: Ints
    signs: Floats  # +1 for an active row on its upper side, −1 on its lower
    inverse: Matrix  # column k is the step that moves active row k alone, outward by one
    point: Floats
    costs: Floats
    duals: Floats
    shares: Floats  # of the entering row's normal in each active one
    multipliers: Floats  # the result, for the program's own rows
    activities: Floats
    rates: Floats
    pivots: Ints  # one item: how many so far


@allocating_helper
def new_simplex(size: int, rows: int, entries: int) -> Simplex:
    by_column, by_row = np.zeros((7, size)), np.zeros((4, rows))
    return Simplex(
        by_column[0],
        by_column[1],
        np.empty(entries),
        np.empty((rows, 2)),
        by_row[0],
        np.zeros(size, dtype=np.int64),
        by_column[2],
        np.empty((size, size)),
        by_column[3],
        by_column[4],
        by_column[5],
        by_column[6],
        by_row[1],
        by_row[2],
        by_row[3],
        np.zeros(1, dtype=np.int64),
    )


@helper
def scale_rows(lp: Simplex, program: Program, first: int) -> None:
    for row in range(first, program.filled[0]):
        shift, length = 0.0, 1e-300
        for entry in range(program.starts[row], program.starts[row + 1]):
            j, value = program.columns[entry], 0.5 * (program.coefficients[entry, 0] + program.coefficients[entry, 1])
            shift += value * lp.origins[j]
            lp.values[entry] = value * lp.units[j]
            length += lp.values[entry] ** 2
        lp.norms[row] = 1.0 / np.sqrt(length)
        for entry in range(program.starts[row], program.starts[row + 1]):
            lp.values[entry] *= lp.norms[row]
        noise = 4e-16 * abs(shift)
        lp.sides[row, 0] = (program.sides[row, 0] - shift - noise) * lp.norms[row]
        lp.sides[row, 1] = (program.sides[row, 1] - shift + noise) * lp.norms[row]


@helper
def start(lp: Simplex, program: Program, bounds: Matrix) -> None:
    """At the corner of the bounds that is best for the objective, the row after them. It is dual feasible."""
    size = len(lp.point)
    for j in range(size):
        lp.origins[j] = min(max(0.0, bounds[j, 0]), bounds[j, 1])
        lp.units[j] = min(bounds[j, 1] - bounds[j, 0], 1e3 * (1.0 + abs(lp.origins[j])), 1e140)
        lp.costs[j] = 0.0
    scale_rows(lp, program, size)
    for entry in range(program.starts[size], program.starts[size + 1]):
        lp.costs[program.columns[entry]] += lp.values[entry]
    for j in range(size):
        unit = max(lp.units[j], 1e-300)
        lp.values[j] = 1.0
        lp.sides[j, 0] = max((bounds[j, 0] - lp.origins[j]) / unit, -_REACH)
        lp.sides[j, 1] = min((bounds[j, 1] - lp.origins[j]) / unit, _REACH)
        upper = lp.costs[j] < 0 or (lp.costs[j] == 0 and lp.sides[j, 1] < -lp.sides[j, 0])
        lp.active[j], lp.signs[j] = j, 1.0 if upper else -1.0
        # Most costs are zero, and among so many ties the method would wander.
        lp.duals[j] = abs(lp.costs[j]) + _PERTURBATION * (1.0 + 0.618034 * j % 1.0) / (
            1.0 + lp.sides[j, 1] - lp.sides[j, 0]
        )
        lp.point[j] = lp.sides[j, int(upper)]
        for k in range(size):
            lp.inverse[j, k] = 0.0
        lp.inverse[j, j] = lp.signs[j]


@helper
def _activity(lp: Simplex, program: Program, row: int, point: Floats) -> float:
    total = 0.0
    for entry in range(program.starts[row], program.starts[row + 1]):
        total += lp.values[entry] * point[program.columns[entry]]
    return total


@helper
def _subtract(target: Floats, factor: float, source: Floats) -> None:
    for k in range(len(target)):
        target[k] -= factor * source[k]


@helper
def _find_shares(lp: Simplex, program: Program, row: int, sign: float) -> None:
    for k in range(len(lp.shares)):
        lp.shares[k] = 0.0
    for entry in range(program.starts[row], program.starts[row + 1]):
        _subtract(lp.shares, -sign * lp.values[entry], lp.inverse[program.columns[entry]])


@helper
def _pivot(lp: Simplex, row: int, sign: float, leaving: int, excess: float) -> None:
    """The row, which the point oversteps by `excess`, takes the place of an active one."""
    lp.pivots[0] += 1
    scale = 1.0 / lp.shares[leaving]
    dual = lp.duals[leaving] * scale
    _subtract(lp.duals, dual, lp.shares)
    lp.duals[leaving], lp.active[leaving], lp.signs[leaving] = dual, row, sign
    for j in range(len(lp.point)):
        factor = lp.inverse[j, leaving] * scale
        if factor != 0.0:
            _subtract(lp.inverse[j], factor, lp.shares)
            lp.inverse[j, leaving] = factor
            lp.point[j] -= excess * factor


@helper
def _refine_point(lp: Simplex, program: Program) -> None:
    """A path from far-off bounds leaves errors of their size."""
    for k in range(len(lp.point)):
        side = lp.sides[lp.active[k], int(lp.signs[k] > 0)]
        lp.shares[k] = lp.signs[k] * (side - _activity(lp, program, lp.active[k], lp.point))
    for j in range(len(lp.point)):
        for k in range(len(lp.point)):
            lp.point[j] += lp.inverse[j, k] * lp.shares[k]


@helper
def export(lp: Simplex, program: Program, weights: Floats, scale: float) -> None:
    """Multipliers for the program's rows, from weights on the active ones."""
    for row in range(program.filled[0]):
        lp.multipliers[row] = 0.0
    for k in range(len(weights)):
        lp.multipliers[lp.active[k]] = scale * weights[k] * lp.signs[k] * lp.norms[lp.active[k]]


@helper
def dual_simplex(lp: Simplex, program: Program) -> int:
    """Minimize from a dual feasible vertex. If INFEASIBLE, the multipliers are a ray that may prove it."""
    size, refinements, status = len(lp.point), 0, STALLED
    for _ in range(50 + 12 * size):
        row, sign, excess = -1, 0.0, _FEASIBLE
        for r in range(program.filled[0]):
            if r == size:
                continue
            activity = _activity(lp, program, r, lp.point)
            over = max(activity - lp.sides[r, 1], lp.sides[r, 0] - activity)
            if over > excess and over > _FEASIBLE * abs(activity):
                row, sign, excess = r, 1.0 if activity > lp.sides[r, 1] else -1.0, over
        if _activity(lp, program, size, lp.point) > lp.sides[size, 1] + _BEYOND_CUTOFF:  # it only ever rises
            return CUT_OFF
        is_active = False
        for k in range(size):
            is_active |= lp.active[k] == row
        if row < 0 or is_active:
            refinements += 1
            if refinements > 3:
                status = SOLVED
                break
            _refine_point(lp, program)
            refinements += 3 * (row < 0)
            continue
        _find_shares(lp, program, row, sign)
        # Harris's ratio test: of the rows that nearly limit the step, the one with the largest pivot leaves.
        longest, leaving, largest = inf, -1, _PIVOT
        for k in range(size):
            if lp.shares[k] > _PIVOT:
                longest = min(longest, (max(lp.duals[k], 0.0) + _DUAL_SLACK) / lp.shares[k])
        for k in range(size):
            if lp.shares[k] > largest and lp.duals[k] <= longest * lp.shares[k]:
                leaving, largest = k, lp.shares[k]
        if leaving < 0:
            export(lp, program, lp.shares, -1.0)
            lp.multipliers[row] += sign * lp.norms[row]
            return INFEASIBLE
        lp.duals[leaving] = max(lp.duals[leaving], 0.0)
        _pivot(lp, row, sign, leaving, excess)
    return status


@helper
def export_duals(lp: Simplex, program: Program, duals: Floats) -> None:
    """The multipliers of the true costs at this vertex, by one step of refinement."""
    size, residual = len(duals), lp.shares
    for j in range(size):
        residual[j], duals[j] = lp.costs[j], lp.duals[j]
    for k in range(size):
        for entry in range(program.starts[lp.active[k]], program.starts[lp.active[k] + 1]):
            residual[program.columns[entry]] += duals[k] * lp.signs[k] * lp.values[entry]
    for j in range(size):
        _subtract(duals, residual[j], lp.inverse[j])
    for k in range(size):
        if duals[k] < 0 and lp.sides[lp.active[k], 1] - lp.sides[lp.active[k], 0] > 1e-6:
            duals[k] = 0.0
    export(lp, program, duals, 1.0 / lp.norms[size])


@helper
def primal_simplex(lp: Simplex, program: Program, column: int, sense: float, worthwhile: float, step: Floats) -> bool:
    """From a feasible vertex, minimize sense · column. False if it comes within `worthwhile` of its bound."""
    size = len(lp.point)
    for k in range(size):
        lp.duals[k] = -sense * lp.inverse[column, k]
    for r in range(program.filled[0]):
        lp.activities[r] = _activity(lp, program, r, lp.point)
    for _ in range(10 + size):
        if abs(lp.point[column] - lp.sides[column, int(sense < 0)]) < worthwhile:
            return False
        leaving, steepest = -1, -_PIVOT
        for k in range(size):
            # Leaving a row whose sides nearly coincide gains nothing; the safe bound takes its other side.
            if lp.duals[k] < steepest and lp.sides[lp.active[k], 1] - lp.sides[lp.active[k], 0] > 1e-6:
                leaving, steepest = k, lp.duals[k]
        if leaving < 0:
            break
        for j in range(size):
            step[j] = -lp.inverse[j, leaving]
        row, sign, nearest, room = -1, 0.0, inf, 0.0
        for r in range(program.filled[0]):
            lp.rates[r] = rate = _activity(lp, program, r, step)
            gap = max(lp.sides[r, 1] - lp.activities[r] if rate > 0 else lp.activities[r] - lp.sides[r, 0], 0.0)
            if (gap + _FEASIBLE < nearest * abs(rate)) & (abs(rate) > 1e-7):
                row, sign, nearest, room = r, np.sign(rate), (gap + _FEASIBLE) / abs(rate), gap
        if row < 0:
            break
        _find_shares(lp, program, row, sign)
        _subtract(lp.activities[: program.filled[0]], -room / abs(lp.rates[row]), lp.rates)
        _pivot(lp, row, sign, leaving, -room)
    return True
