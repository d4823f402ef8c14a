"""All that is done to the relaxation of one box, in one call."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.cutting.dual import dual_simplex
from bnb.plugins.cutting.envelopes import Envelopes
from bnb.plugins.cutting.factors import Factors
from bnb.plugins.cutting.lifting import Nodes
from bnb.plugins.cutting.propagation import Network, settle
from bnb.plugins.cutting.refinement import add_tangents, follow_bounds
from bnb.plugins.cutting.rows import Rows, bound_by, narrow_by_reduced_costs
from bnb.plugins.cutting.simplex import (
    BOUND,
    CUT_OFF,
    EXCESS,
    INFEASIBLE,
    PIVOTS,
    SOLVED,
    VALUE,
    WORK,
    Simplex,
)
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Floats, Ints, Matrix

# Where to begin: with bounds that have moved, with the simplex method anew or where it was, or with tangents alone.
MOVED, COLD, WARM, TOUCH = range(4)
LEAST_ERROR = 1e-9
_REPAIRS = 8


@helper
def _mend_leaks(rows: Rows, row: int, weight: float, reduced: Matrix, is_noise: bool) -> float:
    """The row's weight, less what turns a reduced cost towards an infinite bound."""
    kept = 1.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        j, term = rows.columns[entry], weight * rows.values[entry]
        for side in range(2):
            leak = (2.0 * side - 1.0) * -reduced[j, 1 - side]
            if leak > 0 and abs(rows.sides[j, side]) == inf and term != 0:
                kept = min(kept, 0.0 if is_noise else 1.0 - 2.0 * leak / abs(term) if (term > 0) == side else 1.0)
    return weight * max(kept, 0.0)


@helper
def _bound(
    lp: Simplex, rows: Rows, sense: float, ray: float, which: Ints, weights: Floats, reduced: Matrix, resolution: float
) -> float:
    """Of `sense` times the objective, by as much of the multipliers and a multiple of the last ray."""
    size, bound = len(reduced), -inf
    which[size] = max(lp.entering[0], 0)  # with none, a column stands in, and those get no weight
    weights[size] = ray * (1.0 - 2.0 * lp.is_upper[which[size]])
    for place in range(size):
        which[place], weights[place] = lp.active[place], sense * lp.duals[place] - weights[size] * lp.shares[place]
    for _ in range(_REPAIRS):
        bound, has_changed = bound_by(rows, rows.sides, size, sense, which, weights, reduced), False
        lp.report[WORK] += 80 * size
        for place in range(size + 1 if bound == -inf else 0):
            row, weight = which[place], weights[place]
            if row >= size and weight != 0.0:
                is_noise = abs(weight) * lp.norms[row] < (10.0 * resolution if sense else 1e-9 * lp.report[EXCESS])
                weights[place] = _mend_leaks(rows, row, weight, reduced, is_noise)
                has_changed |= weights[place] != weight
        if not has_changed:
            break
    return bound


@helper
def _is_refuted(lp: Simplex, rows: Rows, which: Ints, weights: Floats, reduced: Matrix, resolution: float) -> bool:
    """With no costs, a positive bound says 0 > 0.

    Rounding may spoil the ray on a column with no bound. The multipliers keep a margin there, so they are tried next,
    moved along the ray until they pass the limit.
    """
    if _bound(lp, rows, 0.0, 1.0, which, weights, reduced, resolution) > 0:
        return True
    limit = rows.sides[len(reduced), 1]
    length = max(2.0 * (limit - lp.report[VALUE] + 10.0 * resolution) / lp.report[EXCESS], 0.0)
    return length < inf and _bound(lp, rows, 1.0, length, which, weights, reduced, resolution) > limit


@Kernel
def relax(
    lp: Simplex,
    factors: Factors,
    rows: Rows,
    linear: Rows,
    net: Network,
    nodes: Nodes,
    own: Envelopes,
    touching: Matrix,
    reduced: Matrix,
    start: int,
    rounds: int,
    pivots: int,
    resolution: float,
    least_gain: float,
) -> int:
    """Returns the simplex method's status, and raises `lp.report[BOUND]`: to +∞ if no point of interest is left."""
    size, report = len(reduced), lp.report
    which, weights = np.empty(size + 1, dtype=np.int64), np.empty(size + 1)
    bounds, limit, last = rows.sides[:size], rows.sides[size, 1], report[PIVOTS] + pivots
    if start == MOVED:
        if not settle(net, linear, nodes, own.work, bounds):
            report[BOUND] = report[VALUE] = inf
            return INFEASIBLE
        report[WORK] += follow_bounds(own, nodes, rows, lp.active, touching)
    status, cutoff, before, idle = SOLVED, limit + 4.0 * resolution, -inf, 0
    for turn in range(rounds + 2):
        if start != TOUCH:
            status = dual_simplex(lp, factors, rows, start == WARM or turn > 0, cutoff, resolution, last)
        if status == CUT_OFF and not _bound(lp, rows, 1.0, 0.0, which, weights, reduced, resolution) > limit:
            cutoff = inf
            continue
        if status == CUT_OFF or (status == INFEASIBLE and _is_refuted(lp, rows, which, weights, reduced, resolution)):
            report[BOUND] = report[VALUE] = inf
            return status
        if status != SOLVED:
            break
        is_slow = report[VALUE] - before < least_gain * min(limit - report[VALUE], 1e8 * resolution)
        idle, before = (idle + 1) * is_slow, report[VALUE]
        added = add_tangents(own, nodes, rows, lp.point, lp.states, -1.0 if start == TOUCH else LEAST_ERROR)
        report[WORK] += 200 * len(nodes.table) + 1500 * added
        if start == TOUCH:
            return status
        if added == 0 or turn >= rounds or idle > rounds // 8:
            break
    bound = _bound(lp, rows, 1.0, 0.0, which, weights, reduced, resolution)
    narrow_by_reduced_costs(bounds, net.integer, reduced, bound, limit)
    report[BOUND] = inf if bound > limit else max(report[BOUND], bound)
    return status
