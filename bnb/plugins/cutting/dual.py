"""The dual simplex method, which can start from any active rows. It prices only the rows that it has seen violated."""

from __future__ import annotations

from math import inf

from bnb.plugins.cutting.factors import Factors, to_step
from bnb.plugins.cutting.rows import Rows, activity
from bnb.plugins.cutting.simplex import (
    ACTIVE,
    CUT_OFF,
    EXCESS,
    FEASIBLE,
    IDLE,
    INFEASIBLE,
    NARROW,
    PIVOT,
    PIVOTS,
    SOLVED,
    UNFINISHED,
    VALUE,
    WATCHED,
    WORK,
    Simplex,
    exchange,
    find_shares,
    level_of,
    measure,
    refactorize,
    refine_duals,
    refine_point,
    set_costs,
    set_units,
)
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Ints

_WIDENED = 2e-7  # a long solve ignores a smaller excess: among rows widened by 1e-8, it could go on for ever


@helper
def _match_sides(lp: Simplex, rows: Rows, slack: float, is_exact: bool) -> float:
    """Hold each active row at the side that its multiplier asks for. Returns what the wrong sides have cost."""
    loss = 0.0
    for place in range(len(lp.active)):
        row, dual = lp.active[place], lp.duals[place]
        width = rows.sides[row, 1] - rows.sides[row, 0]
        if (dual > 0 if lp.is_upper[row] else dual < 0) and width > 0:
            is_narrow = width < NARROW * lp.norms[row]
            if abs(dual) * lp.norms[row] > slack or is_narrow:
                loss += abs(dual) * min(width, lp.norms[row])
                if is_exact or not is_narrow:
                    lp.is_upper[row] = dual < 0
                    lp.levels[place] = level_of(lp, rows, row, dual < 0)
            else:
                lp.duals[place] = 0.0
    return loss


@helper
def _watch_violated(lp: Simplex, rows: Rows) -> int:
    """Lists the rows that are violated, or were and are not active. Returns how many."""
    size, count = len(lp.point), 0
    for row in range(size + 1, rows.filled[0]):
        if lp.states[row] != ACTIVE and rows.sides[row, 1] - rows.sides[row, 0] >= 0:
            value = lp.activities[row] = activity(rows, row, lp.point)
            if lp.states[row] == IDLE and (value < rows.sides[row, 0] or value > rows.sides[row, 1]):
                lp.states[row], lp.weights[row] = WATCHED, measure(lp, rows, row)
            if lp.states[row] == WATCHED:
                lp.watched[count], count = row, count + 1
    lp.report[WORK] += 12 * (rows.filled[0] - size) + 3 * (rows.starts[rows.filled[0]] - size)
    return count


@helper
def _most_violated(lp: Simplex, rows: Rows, watching: int, tolerance: float) -> int:
    size, chosen, best = len(lp.point), -1, 0.0
    for k in range(size + watching):
        row = k if k < size else lp.watched[k - size]
        value = lp.point[k] if k < size else lp.activities[row]
        excess = max(rows.sides[row, 0] - value, value - rows.sides[row, 1])
        if excess > best * lp.weights[row] and lp.states[row] != ACTIVE:  # noqa: SIM102
            if excess > tolerance + FEASIBLE * min(lp.norms[row], 1.0 + 0.01 * lp.norms[row]) + 1e-14 * abs(value):
                chosen, best = row, excess / lp.weights[row]
    return chosen


@helper
def _ratio_test(
    lp: Simplex, rows: Rows, row: int, sign: float, excess: float, support: Ints, slack: float, is_exact: bool
) -> int:
    """The place that is given up, or −1. Rows that are passed go to their other side, by `lp.step`.

    Of those that nearly limit the step, the one with the largest pivot leaves (Harris).
    """
    count, leaving, passed = 0, -1, 0
    lp.report[EXCESS] = excess
    for place in support:
        own = lp.active[place]
        pivot = sign * lp.shares[place] * (1.0 - 2.0 * lp.is_upper[own])
        if pivot > 0:
            width = abs(rows.sides[own, 1 - lp.is_upper[own]] - lp.levels[place])
            if pivot * lp.norms[own] > PIVOT * lp.norms[row] and width > (0.0 if is_exact else NARROW * lp.norms[own]):
                lp.candidates[count], count = place, count + 1
            elif width < inf:
                lp.report[EXCESS] -= pivot * width
    while passed < count and leaving < 0:
        longest, gain, largest, first = inf, 0.0, 0.0, passed
        for place in lp.candidates[passed:count]:
            own = lp.active[place]
            dual = max(lp.duals[place] * (1.0 - 2.0 * lp.is_upper[own]), 0.0)
            longest = min(longest, (dual + slack / lp.norms[own]) / abs(lp.shares[place]))
        for k in range(first, count):
            place = lp.candidates[k]
            own, pivot = lp.active[place], abs(lp.shares[place])
            if not lp.duals[place] * (1.0 - 2.0 * lp.is_upper[own]) > longest * pivot * (1.0 + 1e-12):
                lp.candidates[k], lp.candidates[passed], passed = lp.candidates[passed], place, passed + 1
                gain += pivot * abs(rows.sides[own, 1 - lp.is_upper[own]] - lp.levels[place])
                if not pivot * lp.norms[own] <= largest:
                    leaving, largest = place, pivot * lp.norms[own]
        if gain < excess - FEASIBLE * lp.norms[row] or passed == first:
            leaving, excess, passed = -1, excess - gain, max(passed, first + 1)
            lp.report[EXCESS] -= gain
        else:
            passed = first
    if leaving >= 0:
        for place in range(len(lp.step)):
            lp.step[place] = 0.0
        for place in lp.candidates[:passed]:
            own = lp.active[place]
            lp.is_upper[own] = not lp.is_upper[own]
            lp.step[place], lp.levels[place] = (
                rows.sides[own, int(lp.is_upper[own])] - lp.levels[place],
                rows.sides[own, int(lp.is_upper[own])],
            )
        lp.step[leaving] = sign * excess / lp.shares[leaving]
    return leaving


@helper
def _move(lp: Simplex, rows: Rows, row: int, watching: int, excess: float) -> int:
    """Take the step. The entering row is no longer watched. Returns how many still are."""
    growth, value, kept = lp.weights[row] / excess, 0.0, 0
    for j in range(len(lp.point)):
        lp.point[j] += lp.step[j]
        lp.weights[j] = max(lp.weights[j], abs(lp.step[j]) * growth)
    for other in lp.watched[:watching]:
        if other != row:
            change = activity(rows, other, lp.step)
            lp.activities[other] += change
            lp.weights[other] = max(lp.weights[other], abs(change) * growth)
            lp.watched[kept], kept = other, kept + 1
            value += 20 + 3 * (rows.starts[other + 1] - rows.starts[other])
    lp.report[WORK] += value
    return kept


@helper
def dual_simplex(
    lp: Simplex, factors: Factors, rows: Rows, is_warm: bool, cutoff: float, resolution: float, pivots: float
) -> int:
    """Minimize the objective from any active rows, to within about `resolution`, until the count of `pivots`.

    `is_warm` says that no bound and no active row has changed since the last call. If INFEASIBLE, the entering row less
    its shares may prove that.
    """
    size, status, watching = len(lp.point), UNFINISHED, 0
    slack, patience = 0.01 * resolution / size, lp.report[PIVOTS] + 30 + 0.5 * size
    if not is_warm:
        set_units(lp, rows)
        set_costs(lp, rows, size, 1.0, resolution / size)
        for row in range(rows.filled[0]):
            lp.states[row] = IDLE
        for place in range(size):
            row = lp.active[place]
            if row >= rows.filled[0] or (
                row >= size and (row == size or min(abs(rows.sides[row, 0]), abs(rows.sides[row, 1])) == inf)
            ):
                lp.active[place] = -1
            elif row >= size:
                lp.weights[row] = measure(lp, rows, row)
    # Rows whose sides nearly coincide count as equations, until that is seen to matter.
    is_factorized, is_exact, is_fresh, checks = is_warm, False, False, 0
    while lp.report[PIVOTS] < pivots:
        if not is_fresh:
            if not is_factorized:
                refactorize(lp, factors, rows)
                _match_sides(lp, rows, slack, True)
                for j in range(size):
                    lp.point[j] = 0.0
            refine_point(lp, factors, rows)
            watching, is_factorized, is_fresh = _watch_violated(lp, rows), True, True
            lp.report[VALUE], lp.entering[0] = activity(rows, size, lp.point), -1
        row = _most_violated(lp, rows, watching, _WIDENED * (lp.report[PIVOTS] > patience))
        if lp.report[VALUE] > cutoff:
            status = CUT_OFF
            break
        if row < 0 and lp.entering[0] >= 0:
            is_fresh = False
            continue
        if row < 0:
            refine_duals(lp, factors, rows)
            if checks >= 3 or _match_sides(lp, rows, slack, False) <= resolution:
                return SOLVED
            _match_sides(lp, rows, slack, True)
            is_fresh, is_exact, checks = False, True, checks + 1
            continue
        value = lp.point[row] if row < size else lp.activities[row]
        is_upper = value > rows.sides[row, 1]
        sign, excess = 1.0 - 2.0 * is_upper, abs(value - rows.sides[row, int(is_upper)])
        support = lp.support[: find_shares(lp, factors, rows, row)]
        leaving = _ratio_test(lp, rows, row, sign, excess, support, slack, is_exact)
        if leaving < 0 and lp.entering[0] >= 0:  # the excess may be the point's drift
            is_fresh = False
            continue
        lp.entering[0], lp.is_upper[row] = row, is_upper
        if leaving < 0 and (is_exact or lp.report[EXCESS] > 0.5 * excess):
            status = INFEASIBLE
            break
        if leaving < 0:
            _match_sides(lp, rows, slack, True)
            is_fresh, is_exact = False, True
            continue
        left, moved = lp.active[leaving], lp.step[leaving]
        for place in support:
            lp.report[VALUE] += lp.duals[place] * lp.step[place]
        to_step(factors, lp.step)
        weight = lp.weights[row] / abs(lp.shares[leaving])
        watching = _move(lp, rows, row, watching, excess)
        lp.activities[left], lp.weights[left] = (
            lp.levels[leaving] + moved,
            max(min(weight, 1e4 * lp.norms[left]), lp.norms[left]),
        )
        if left >= size:
            lp.watched[watching], watching = left, watching + 1
        if lp.duals[leaving] * (1.0 - 2.0 * lp.is_upper[left]) < 0:
            lp.duals[leaving] = 0.0
        is_fresh = is_factorized = exchange(lp, factors, rows, row, is_upper, leaving, support)
    if not is_factorized:
        refactorize(lp, factors, rows)
    refine_duals(lp, factors, rows)
    return status
