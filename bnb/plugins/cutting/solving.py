"""All that is done to the relaxation of one box, in one call."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.cutting.envelopes import Envelopes, add_tangents, follow_bounds
from bnb.plugins.cutting.factors import Factors
from bnb.plugins.cutting.lifting import Nodes
from bnb.plugins.cutting.propagation import Network, settle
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
    dual_simplex,
)
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Floats, Ints, Matrix

# Where to begin: with bounds that have moved, with the simplex method anew or where it was, or with tangents alone.
MOVED, COLD, WARM, TOUCH = range(4)
LEAST_ERROR = 1e-9


@helper
def _is_refuted(lp: Simplex, rows: Rows, which: Ints, weights: Floats, reduced: Matrix, resolution: float) -> bool:
    """With no costs, a positive bound says 0 > 0.

    Rounding spoils the ray on a column with no bound. The multipliers keep a margin there, so they are tried next, moved
    along the ray until they pass the limit.
    """
    size, entering = len(reduced), lp.entering[0]
    sign, limit = 1.0 - 2.0 * lp.is_upper[entering], rows.sides[size, 1]
    for sense in range(2):
        length = 2.0 * (limit - lp.report[VALUE] + 10.0 * resolution) / lp.report[EXCESS] if sense else 1.0
        for place in range(size):
            which[place], weights[place] = lp.active[place], sense * lp.duals[place] - length * sign * lp.shares[place]
        which[size], weights[size] = entering, length * sign
        if bound_by(rows, rows.sides, size, float(sense), which, weights, reduced) > (limit if sense else 0.0):
            return True
    return False


@helper
def _bound_without_noise(lp: Simplex, rows: Rows, weights: Floats, reduced: Matrix, resolution: float) -> float:
    """A column with no bound may need its rows' multipliers to be exactly zero, where the perturbation has moved them."""
    size, bound = len(reduced), -inf
    for place in range(size):
        weights[place] = lp.duals[place]
    for _ in range(8):
        bound, dropped = bound_by(rows, rows.sides, size, 1.0, lp.active, weights, reduced), False
        for place in range(size if bound == -inf else 0):
            row = lp.active[place]
            if row >= size and 0.0 < abs(weights[place]) * lp.norms[row] < 10.0 * resolution:
                for j in rows.columns[rows.starts[row] : rows.starts[row + 1]]:
                    if (reduced[j, 0] < 0 and rows.sides[j, 1] == inf) or (reduced[j, 1] > 0 and rows.sides[j, 0] == -inf):
                        weights[place], dropped = 0.0, True
        if not dropped:
            break
    return bound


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
        if status == CUT_OFF and not _bound_without_noise(lp, rows, weights, reduced, resolution) > limit:
            cutoff = inf
            continue
        if status == CUT_OFF or (status == INFEASIBLE and _is_refuted(lp, rows, which, weights, reduced, resolution)):
            report[BOUND] = report[VALUE] = inf
            return status
        if status != SOLVED:
            break
        is_slow = report[VALUE] - before < 0.03 * min(limit - report[VALUE], 1e8 * resolution)
        idle, before = (idle + 1) * is_slow, report[VALUE]
        added = add_tangents(own, nodes, rows, lp.point, lp.states, -1.0 if start == TOUCH else LEAST_ERROR)
        report[WORK] += 200 * len(nodes.table) + 1500 * added
        if start == TOUCH:
            return status
        if added == 0 or turn >= rounds or idle >= 2 + rounds // 8:
            break
    bound = _bound_without_noise(lp, rows, weights, reduced, resolution)
    narrow_by_reduced_costs(bounds, net.integer, reduced, bound, limit)
    report[BOUND], report[WORK] = inf if bound > limit else max(report[BOUND], bound), report[WORK] + 100 * size
    return status
