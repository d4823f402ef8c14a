"""Keeps the envelopes valid as the bounds move, and adds tangents where the minimizer errs."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.cutting.curves import WHOLE, curvature, evaluate_curve, output, set_lines, set_tangent
from bnb.plugins.cutting.envelopes import AT, FROM, LINES, SIGN, TO, Envelopes, clear_row, set_row
from bnb.plugins.cutting.lifting import (
    ARGUMENTS,
    END,
    FIRST,
    KIND,
    RESULT,
    SECOND,
    SHAPE,
    START,
    VALUES_END,
    Nodes,
)
from bnb.plugins.cutting.rows import Rows, activity
from bnb.plugins.cutting.simplex import ACTIVE
from bnb.plugins.relaxation.program import CURVE, OTHER, PRODUCT, QUOTIENT, pair
from interval.kernels.block import forward
from interval.kernels.compiler.bridge import times
from interval.kernels.compiler.translation import helper
from interval.lanes.vectors import WIDTH
from interval.numbers.shapes import Floats, Ints, Matrix


@helper
def _set_mccormick(rows: Rows, first: int, product: int, x: int, y: int) -> None:
    """(x − a)(y − b) has a known sign at each corner (a, b)."""
    for corner in range(4):
        a, b, sign = rows.sides[x, corner & 1], rows.sides[y, corner >> 1], 1.0 if corner == 0 or corner == 3 else -1.0
        coefficients = (sign, sign), (-sign * b, -sign * b), (-sign * a, -sign * a)
        set_row(rows, first + corner, (product, x, y), coefficients, times((-sign * a, -sign * a), (b, b))[0])


@helper
def _follow_curve(own: Envelopes, nodes: Nodes, rows: Rows, k: int, has_moved: bool) -> int:
    node, first, work = nodes.table[k], own.starts[k], 0
    a, b = pair(rows.sides, node[FIRST])
    if has_moved:
        evaluate_curve(own, nodes, rows, k, a)
        for side in range(2):
            set_lines(rows, first + side * LINES, own.work, node, nodes.shapes[node[SHAPE]], 1.0 - 2.0 * side)
        work += 2000
    for row in range(first + 2 * LINES, own.starts[k + 1]):
        sign = own.tangents[row, SIGN]
        if sign != 0 and not (own.tangents[row, FROM] <= a and b <= own.tangents[row, TO]):
            evaluate_curve(own, nodes, rows, k, own.tangents[row, AT])
            if not set_tangent(own, nodes, rows, k, row, sign):
                own.tangents[row, SIGN] = 0.0
                clear_row(rows, row)
            work += 1200
    return work


@helper
def follow_bounds(own: Envelopes, nodes: Nodes, rows: Rows, active: Ints, touching: Matrix) -> float:
    """Make every row hold within the present bounds, and move the `active` tangents back. Returns the work done.

    `touching` has where each of those was, and its side.
    """
    work = 30.0 * len(nodes.table)
    for place in range(len(touching)):
        row = active[place]
        if touching[place, SIGN] != 0 and (
            own.tangents[row, AT] != touching[place, AT] or own.tangents[row, SIGN] != touching[place, SIGN]
        ):
            own.tangents[row, AT], own.tangents[row, SIGN] = touching[place, AT], touching[place, SIGN]
            own.tangents[row, FROM] = inf
    for k in range(len(nodes.table)):
        kind, x, y, result = nodes.table[k, KIND], nodes.table[k, FIRST], nodes.table[k, SECOND], nodes.table[k, RESULT]
        if kind == OTHER:
            continue
        product, x, y = (x, result, y) if kind == QUOTIENT else (result, x, y if kind == PRODUCT else x)
        has_moved = False
        for end in range(4):
            bound = rows.sides[x if end < 2 else y, end & 1]
            has_moved |= own.seen[k, end] != bound
            own.seen[k, end] = bound
        if kind >= CURVE:
            work += _follow_curve(own, nodes, rows, k, has_moved)
        elif has_moved:
            _set_mccormick(rows, own.starts[k], product, x, y)
            work += 500
    return work


@helper
def _value(own: Envelopes, nodes: Nodes, rows: Rows, k: int, point: Floats) -> float:
    node = nodes.table[k]
    if node[KIND] == PRODUCT:
        return point[node[FIRST]] * point[node[SECOND]]
    shape = nodes.shapes[node[SHAPE]]
    for slot in range(ARGUMENTS):
        j = max(node[FIRST + slot], 0)
        x = min(max(point[j], rows.sides[j, 0]), rows.sides[j, 1])
        for lane in range(WIDTH):
            own.work[3 * slot, lane], own.work[3 * slot + 1, lane], own.work[3 * slot + 2, lane] = x, x, 0.0
    forward(nodes.code[shape[START] : shape[START] + shape[END]], own.work, 1, ARGUMENTS, shape[VALUES_END])
    lo, hi = output(own.work, shape, 0, 0, 1.0)
    if lo == -inf and hi == inf:  # a pole, which the column's range may have a side of
        return (
            inf
            if rows.sides[node[RESULT], 1] - point[node[RESULT]] > point[node[RESULT]] - rows.sides[node[RESULT], 0]
            else -inf
        )
    return min(max(point[node[RESULT]], lo), hi)


@helper
def _spare_tangent(own: Envelopes, rows: Rows, k: int, point: Floats, states: Ints) -> int:
    """The row that is furthest from being needed."""
    chosen, most = -1, -inf
    for row in range(own.starts[k] + 2 * LINES, own.starts[k + 1]):
        room = activity(rows, row, point) - rows.sides[row, 0]
        if states[row] != ACTIVE and room > most:
            chosen, most = row, room
    return chosen


@helper
def add_tangents(own: Envelopes, nodes: Nodes, rows: Rows, point: Floats, states: Ints, least: float) -> int:
    """Measure the nodes' errors at the point, and cut it off where one is above `least`, relative. Returns how often.

    With a negative `least`, every curve that is convex or concave gets a tangent there. No active row changes.
    """
    count = 0
    for k in range(len(nodes.table)):
        node, shape = nodes.table[k], nodes.shapes[nodes.table[k, SHAPE]]
        result, wanted, switch = node[RESULT], point[max(node[FIRST], 0)], own.switches[k]
        error = _value(own, nodes, rows, k, point) - point[result]
        own.errors[k], own.is_convex[k] = error if error == error else 0.0, False
        threshold = least * (1e-2 + abs(point[result]))
        if node[KIND] < CURVE:
            own.has_erred[k] |= abs(error) > 1e3 * threshold > 0
            continue
        share = 1.0 if switch < 0 else point[switch] if own.off[k, 0] == 0 else 1.0 - point[switch]
        if 1e-4 < share < 1.0 - 1e-4:
            wanted = own.off[k, 1] + (wanted - own.off[k, 1]) / share
        elif abs(error) <= threshold and not (own.integer[node[FIRST]] and abs(wanted - np.rint(wanted)) > 1e-4):
            continue
        evaluate_curve(own, nodes, rows, k, wanted)
        for side in range(2):
            sign, row = 1.0 - 2.0 * side, _spare_tangent(own, rows, k, point, states)
            if curvature(own.work, shape, node[KIND], WHOLE, sign)[1][0] >= 0:
                own.is_convex[k] |= sign * error > 0
                may_help = least < 0 or sign * error > threshold or share < 1.0 - 1e-4 or own.integer[node[FIRST]]
                if row >= 0 and may_help and set_tangent(own, nodes, rows, k, row, sign):
                    count += rows.sides[row, 0] - activity(rows, row, point) > threshold
        own.has_erred[k] |= abs(error) > 1e3 * threshold > 0 and not own.is_convex[k]
    return count
