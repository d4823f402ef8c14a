"""The primal simplex method, which moves from one feasible vertex to where a column is least or greatest."""

from __future__ import annotations

from math import inf

from bnb.plugins.cutting.factors import Factors, to_step
from bnb.plugins.cutting.rows import Rows, activity, bound_by
from bnb.plugins.cutting.simplex import (
    ACTIVE,
    CUT_OFF,
    FEASIBLE,
    INFEASIBLE,
    NARROW,
    SOLVED,
    UNFINISHED,
    WORK,
    Simplex,
    exchange,
    find_shares,
    measure,
    refactorize,
    refine_duals,
    set_costs,
)
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Floats, Ints, Matrix

UNBOUNDED = INFEASIBLE  # as the dual program is
_MOST_VISITS = 10**7  # pivots times columns for one side, during which nothing looks at the time limit


@helper
def _list_rows(lp: Simplex, rows: Rows) -> int:
    """Watch the objective and every other row that has a side. Returns how many."""
    count = 0
    for row in range(len(lp.point), rows.filled[0]):
        if rows.sides[row, 0] > -inf or rows.sides[row, 1] < inf:
            measure(lp, rows, row)
            lp.watched[count], lp.activities[row], count = row, activity(rows, row, lp.point), count + 1
    return count


@helper
def _blocking(lp: Simplex, rows: Rows, listed: Ints, rates: Floats, released: int) -> tuple[int, float]:
    """The row that ends the step, or −1, and the step's length. Near ties go to the steepest."""
    size, chosen, nearest, length = len(lp.point), -1, inf, 0.0
    scale = 0.0
    for j in range(size):
        scale = max(scale, abs(lp.step[j]) / lp.units[j])
    for k in range(size + len(listed)):
        row = k if k < size else listed[k - size]
        rate = rates[row] = lp.step[k] if k < size else activity(rows, row, lp.step)
        if abs(rate) > 1e-8 * scale * lp.norms[row] and (lp.states[row] != ACTIVE or row == released):
            value = lp.point[k] if k < size else lp.activities[row]
            gap = max(rows.sides[row, 1] - value if rate > 0 else value - rows.sides[row, 0], 0.0)
            if gap + FEASIBLE * lp.norms[row] < nearest * abs(rate):
                chosen, nearest, length = row, (gap + FEASIBLE * lp.norms[row]) / abs(rate), gap / abs(rate)
    lp.report[WORK] += 15 * (size + len(listed)) + 3 * rows.starts[rows.filled[0]]
    return chosen, length


@helper
def _primal_simplex(
    lp: Simplex, factors: Factors, rows: Rows, watching: int, column: int, sense: float, enough: float, pivots: int
) -> int:
    """Minimize sense · column over the rows of `_list_rows`. CUT_OFF if that falls to `enough`."""
    size, unit, listed, rates = len(lp.point), lp.units[column], lp.watched[:watching], lp.weights
    set_costs(lp, rows, column, sense, 1e-7 * unit / size)
    for place in range(size):
        lp.duals[place] = 0.0
    refine_duals(lp, factors, rows)
    for _ in range(pivots):
        if sense * lp.point[column] <= enough:
            return CUT_OFF
        leaving, steepest = -1, 1e-9 * unit / size
        for place in range(size):
            row = lp.active[place]
            slope = lp.duals[place] * (2.0 * lp.is_upper[row] - 1.0) * lp.norms[row]
            # Leaving a row whose sides nearly coincide gains nothing; the safe bound takes its other side.
            if slope > steepest and rows.sides[row, 1] - rows.sides[row, 0] > NARROW * lp.norms[row]:
                leaving, steepest = place, slope
            lp.step[place] = 0.0
        if leaving < 0:
            refine_duals(lp, factors, rows)
            return SOLVED
        released = lp.active[leaving]
        lp.step[leaving] = 1.0 - 2.0 * lp.is_upper[released]
        to_step(factors, lp.step)
        row, length = _blocking(lp, rows, listed, rates, released)
        if row < 0:
            return UNBOUNDED
        for j in range(size):
            lp.point[j] += length * lp.step[j]
        for other in listed:
            lp.activities[other] += length * rates[other]
        if row == released:
            lp.is_upper[row] = rates[row] > 0
            continue
        support = lp.support[: find_shares(lp, factors, rows, row)]
        if lp.shares[leaving] == 0.0:
            break
        if not exchange(lp, factors, rows, row, rates[row] > 0, leaving, support):
            refactorize(lp, factors, rows)
    return UNFINISHED


@Kernel
def narrow_columns(
    lp: Simplex,
    factors: Factors,
    rows: Rows,
    columns: Ints,
    enough: Matrix,
    bounds: Matrix,
    reduced: Matrix,
    first: int,
    work: float,
) -> tuple[int, bool]:
    """Raise `bounds` by the least value of each column, and then lower them by the greatest, from the turn `first` on.

    A side is left alone once a vertex comes as far as `enough`, which is then made infinite. Returns the next turn,
    after about this much work or after a side that stays infinite for the lack of others, and whether it is that.
    """
    watching, end = _list_rows(lp, rows), lp.report[WORK] + work
    pivots = 20 + min(len(lp.point), _MOST_VISITS // len(lp.point))
    for turn in range(first, 2 * len(columns)):
        for k in range(len(columns)):
            for side in range(2):
                if (1.0 - 2.0 * side) * lp.point[columns[k]] <= enough[k, side]:
                    enough[k, side] = inf
        k, side = turn % len(columns), turn // len(columns)
        if lp.report[WORK] > end:
            return turn, False
        if enough[k, side] < inf:
            j, sense = columns[k], 1.0 - 2.0 * side
            status = _primal_simplex(lp, factors, rows, watching, j, sense, enough[k, side], pivots)
            if status in (SOLVED, UNFINISHED):
                bound = bound_by(rows, bounds, j, sense, lp.active, lp.duals, reduced)
                bounds[j, side] = sense * max(sense * bounds[j, side], bound)
                lp.report[WORK] += 80 * len(lp.point)
                if abs(bounds[j, side]) == inf:
                    return turn + 1, True
    return 2 * len(columns), False
