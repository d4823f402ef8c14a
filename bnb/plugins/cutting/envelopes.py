"""The rows that tie each node's column to its arguments. They have fixed places, and follow the bounds.

A product has McCormick's four. A curve has three lines on each side, and some tangents that are placed where needed.
"""

from __future__ import annotations

from math import inf, nan
from typing import Any, NamedTuple

import numpy as np

from bnb.plugins.cutting.lifting import (
    ARGUMENTS,
    END,
    FIRST,
    KIND,
    RESULT,
    SECOND,
    SHAPE,
    START,
    VALUE,
    VALUES_END,
    Nodes,
)
from bnb.plugins.cutting.rows import LARGEST, Rows, activity
from bnb.plugins.cutting.simplex import ACTIVE
from bnb.plugins.relaxation.program import ABSOLUTE, BROKEN_AT_ZERO, CURVE, OTHER, PRODUCT, QUOTIENT, pair
from interval.kernels.block import forward
from interval.kernels.compiler.bridge import bits_of, minus, plus, times
from interval.kernels.compiler.translation import helper
from interval.lanes.vectors import WIDTH
from interval.numbers.shapes import Bools, Floats, Ints, Matrix
from interval.numbers.table import EMPTY, JUMP, KINK, UNDEFINED

_WHOLE, _LOW, _HIGH, _CHOSEN, _NEXT, _ROOT = range(6)  # what the lanes hold of a curve's argument
_LINES, _TANGENTS, _WIDTH = 3, 6, 3
_FAR = 1e9  # tangents stay this near
_AT, _SIGN, _FROM, _TO = range(4)


class Envelopes(NamedTuple):
    """Node k has the rows from `starts[k]`.

    Its switch, unless −1, is a binary column. Where that is `off[k, 0]`, the rest of `off[k]` has the ends of the
    node's argument and of its result.
    """

    starts: Ints
    owners: Ints  # the node of each of those rows
    seen: Matrix  # the bounds that a node's rows were made for
    tangents: Matrix  # by row: where it touches, on which side, and the range on which it is known to hold
    root: Matrix  # bounds that no later ones exceed
    integer: Bools
    switches: Ints
    off: Matrix
    work: Matrix
    errors: Floats  # of each node at the last point: its value less its column
    is_convex: Bools  # whether tangents can remove that error
    has_erred: Bools  # whether it has ever had an error that they cannot


def new_envelopes(
    nodes: Nodes, first: int, room: int, root: Matrix, integer: Bools, work: Matrix
) -> tuple[Envelopes, Rows]:
    """And their rows, which say nothing yet. Those are to stand from `first` on, with `room` more after them."""
    kinds, count = nodes.table[:, KIND], len(nodes.table)
    starts = first + np.cumsum([0, *np.where(kinds >= CURVE, 2 * _LINES + _TANGENTS, 4 * (kinds != OTHER))])
    total = starts[-1] - first
    rows = Rows(
        np.array([total]),
        _WIDTH * np.arange(total + 1),
        np.zeros(_WIDTH * total, dtype=np.int64),
        np.zeros(_WIDTH * total),
        np.zeros(_WIDTH * total),
        np.tile([-inf, inf], (total, 1)),
    )
    envelopes = Envelopes(
        starts=starts,
        owners=np.repeat(np.arange(count), np.diff(starts)),
        seen=np.full((count, 4), nan),
        tangents=np.zeros((starts[-1] + room, 4)),
        root=root,
        integer=integer,
        switches=np.full(count, -1),
        off=np.zeros((count, 5)),
        work=work,
        errors=np.zeros(count),
        is_convex=np.zeros(count, dtype=bool),
        has_erred=np.zeros(count, dtype=bool),
    )
    return envelopes, rows


@helper
def _set_row(rows: Rows, row: int, columns: Any, coefficients: Any, least: float) -> None:
    """Σ coefficient · column ≥ least, for coefficients between their ends; or nothing, if a number is too large."""
    size = abs(least) * 1e-100
    for k in range(_WIDTH):
        (lo, hi), entry = coefficients[k], rows.starts[row] + k
        rows.columns[entry], rows.values[entry], rows.radii[entry] = columns[k], lo, minus((hi, hi), (lo, lo))[1]
        size += abs(lo) + abs(hi)
    rows.sides[row, 0] = least
    if not size < LARGEST:
        _clear(rows, row)


@helper
def _clear(rows: Rows, row: int) -> None:
    rows.sides[row, 0] = -inf
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        rows.values[entry] = rows.radii[entry] = 0.0


@helper
def _set_mccormick(rows: Rows, first: int, product: int, x: int, y: int) -> None:
    """(x − a)(y − b) has a known sign at each corner (a, b)."""
    for corner in range(4):
        a, b, sign = rows.sides[x, corner & 1], rows.sides[y, corner >> 1], 1.0 if corner == 0 or corner == 3 else -1.0
        coefficients = (sign, sign), (-sign * b, -sign * b), (-sign * a, -sign * a)
        _set_row(rows, first + corner, (product, x, y), coefficients, times((-sign * a, -sign * a), (b, b))[0])


@helper
def _evaluate(own: Envelopes, nodes: Nodes, rows: Rows, k: int, wanted: float) -> None:
    """A curve on its argument's range, at the ends, at a point near `wanted`, and on the root's range.

    For a whole argument that point is whole, and the next one is in the range too.
    """
    x, shape, work = nodes.table[k, FIRST], nodes.shapes[nodes.table[k, SHAPE]], own.work
    a, b = pair(rows.sides, x)
    start, end = a if a > -inf else min(b, -_FAR), b if b < inf else max(a, _FAR)
    chosen = min(max(wanted, 1e-9 * min(end, 1.0) if start == 0 else start), end) if abs(wanted) < inf else start
    if _has_chords(own, rows, x):
        chosen = max(min(np.floor(chosen), min(end, _FAR) - 1.0), start, -_FAR)
    for lane in range(WIDTH):
        point = start if lane == _LOW else end if lane == _HIGH else chosen + 1.0 if lane == _NEXT else chosen
        work[0, lane], work[1, lane], work[2, lane] = point, point, 0.0
    work[0, _WHOLE], work[1, _WHOLE] = a, b
    work[0, _ROOT], work[1, _ROOT] = min(a, own.root[x, 0]), max(b, own.root[x, 1])
    forward(nodes.code[shape[START] : shape[START] + shape[END]], work, 1, ARGUMENTS, shape[END])


@helper
def _has_chords(own: Envelopes, rows: Rows, x: int) -> bool:
    """Whether the whole numbers in the column's range, short of `_FAR`, are at least two."""
    return own.integer[x] and max(rows.sides[x, 0], -_FAR) + 1.0 <= min(rows.sides[x, 1], _FAR)


@helper
def _output(work: Matrix, shape: Ints, order: int, lane: int, sign: float) -> tuple[float, float]:
    """Sign times a derivative of the given order; the whole line where it has no value."""
    row = 3 * shape[VALUE + order]
    if bits_of(work[row + 2, lane]) & EMPTY:
        return -inf, inf
    return (work[row, lane], work[row + 1, lane]) if sign > 0 else (-work[row + 1, lane], -work[row, lane])


@helper
def _curvature(work: Matrix, shape: Ints, kind: int, lane: int, sign: float) -> tuple[bool, tuple[float, float]]:
    """Whether sign·φ is continuous on one piece of the lane's range, and its second derivative there."""
    troubles = bits_of(work[3 * shape[VALUE] + 2, lane])
    if kind == BROKEN_AT_ZERO and (work[0, lane] >= 0 or work[1, lane] <= 0):
        troubles &= ~UNDEFINED
    is_whole = troubles & (UNDEFINED | JUMP | EMPTY) == 0
    if not is_whole or troubles & KINK:
        return is_whole, times((sign, sign), (0.0, inf) if kind == ABSOLUTE else (-inf, inf))
    return True, _output(work, shape, 2, lane, sign)


@helper
def _set_line(rows: Rows, row: int, node: Ints, sign: float, slope: Any, offset: float) -> None:
    """sign·column ≥ slope·argument + offset."""
    coefficients = (sign, sign), (-slope[1], -slope[0]), (0.0, 0.0)
    _set_row(rows, row, (node[RESULT], node[FIRST], node[FIRST]), coefficients, offset)


@helper
def _offset(work: Matrix, shape: Ints, lane: int, sign: float, slope: Any) -> float:
    """Of the line with this slope through the curve's point in the lane."""
    return minus(_output(work, shape, 0, lane, sign), times(slope, (work[0, lane], work[0, lane])))[0]


@helper
def _set_lines(rows: Rows, first: int, work: Matrix, node: Ints, shape: Ints, sign: float) -> None:
    """Lines under sign·φ on the argument's range: one through each end, and a secant."""
    a, b = work[0, _WHOLE], work[1, _WHOLE]
    is_whole, (least, most) = _curvature(work, shape, node[KIND], _WHOLE, sign)
    for row in range(first, first + _LINES):
        _clear(rows, row)
    if not is_whole:
        return
    width = minus((b, b), (a, a))[1]
    for lane in range(_LOW, _HIGH + 1 if least >= 0 or (most > 0 and width < inf) else 0):
        slope = _output(work, shape, 1, lane, sign)
        if least < 0:
            # A chord from an end is no flatter than any slope allows, nor than the slope there bent by half the range.
            slopes, bend = _output(work, shape, 1, _WHOLE, sign), times((least, 0.0), (0.0, 0.5 * width + 5e-324))
            chord = max(slopes[0], plus(slope, bend)[0]) if lane == _LOW else min(slopes[1], minus(slope, bend)[1])
            slope = chord, chord
        elif node[KIND] == ABSOLUTE and slope[0] < slope[1]:
            continue
        _set_line(rows, first + lane - _LOW, node, sign, slope, _offset(work, shape, lane, sign, slope))
    if least < 0 and width < inf:
        # Less any line, the curve is at most φ″·width²/8 below the lower of its ends.
        rise = _output(work, shape, 0, _HIGH, sign)[0] - _output(work, shape, 0, _LOW, sign)[0]
        chord = rise / width if width > 1e-9 * max(-a, b) else _output(work, shape, 1, _LOW, sign)[0]
        lowest = min(
            _offset(work, shape, _LOW, sign, (chord, chord)), _offset(work, shape, _HIGH, sign, (chord, chord))
        )
        sag = times(times((0.0, max(most, 0.0)), (0.125, 0.125)), times((width, width), (width, width)))
        if abs(chord) < inf and lowest > -inf:
            _set_line(rows, first + 2, node, sign, (chord, chord), minus((lowest, lowest), sag)[0])


@helper
def _set_tangent(own: Envelopes, nodes: Nodes, rows: Rows, k: int, row: int, sign: float) -> bool:
    """At the point last evaluated, if sign·φ is convex. For a whole argument it is the chord to the next point."""
    node, shape, work = nodes.table[k], nodes.shapes[nodes.table[k, SHAPE]], own.work
    lane = _ROOT if _curvature(work, shape, node[KIND], _ROOT, sign)[1][0] >= 0 else _WHOLE
    if not _curvature(work, shape, node[KIND], lane, sign)[1][0] >= 0:
        return False
    slope = _output(work, shape, 1, _CHOSEN, sign)
    if _has_chords(own, rows, node[FIRST]):
        slope = minus(_output(work, shape, 0, _NEXT, sign), _output(work, shape, 0, _CHOSEN, sign))
    offset = _offset(work, shape, _CHOSEN, sign, slope)
    _set_line(rows, row, node, sign, slope, offset)
    own.tangents[row, _AT], own.tangents[row, _SIGN] = work[0, _CHOSEN], sign
    own.tangents[row, _FROM], own.tangents[row, _TO] = work[0, lane], work[1, lane]
    if own.switches[k] >= 0 and rows.sides[row, 0] > -inf:
        # The perspective cut: with the switch off, the same sum has another least value.
        off = own.off[k]
        least = minus(times((sign, sign), (off[3], off[4])), times(slope, (off[1], off[2])))[0]
        if offset < least < inf:
            at_zero, at_one = (least, offset) if off[0] == 0 else (offset, least)
            coefficients = (sign, sign), (-slope[1], -slope[0]), minus((at_zero, at_zero), (at_one, at_one))
            _set_row(rows, row, (node[RESULT], node[FIRST], own.switches[k]), coefficients, at_zero)
    return True


@helper
def _follow_curve(own: Envelopes, nodes: Nodes, rows: Rows, k: int, has_moved: bool) -> int:
    node, first, work = nodes.table[k], own.starts[k], 0
    a, b = pair(rows.sides, node[FIRST])
    if has_moved:
        _evaluate(own, nodes, rows, k, a)
        for side in range(2):
            _set_lines(rows, first + side * _LINES, own.work, node, nodes.shapes[node[SHAPE]], 1.0 - 2.0 * side)
        work += 2000
    for row in range(first + 2 * _LINES, own.starts[k + 1]):
        sign = own.tangents[row, _SIGN]
        if sign != 0 and not (own.tangents[row, _FROM] <= a and b <= own.tangents[row, _TO]):
            _evaluate(own, nodes, rows, k, own.tangents[row, _AT])
            if not _set_tangent(own, nodes, rows, k, row, sign):
                own.tangents[row, _SIGN] = 0.0
                _clear(rows, row)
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
        if touching[place, _SIGN] != 0 and (
            own.tangents[row, _AT] != touching[place, _AT] or own.tangents[row, _SIGN] != touching[place, _SIGN]
        ):
            own.tangents[row, _AT], own.tangents[row, _SIGN] = touching[place, _AT], touching[place, _SIGN]
            own.tangents[row, _FROM] = inf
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
    lo, hi = _output(own.work, shape, 0, 0, 1.0)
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
    for row in range(own.starts[k] + 2 * _LINES, own.starts[k + 1]):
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
        _evaluate(own, nodes, rows, k, wanted)
        for side in range(2):
            sign, row = 1.0 - 2.0 * side, _spare_tangent(own, rows, k, point, states)
            if _curvature(own.work, shape, node[KIND], _WHOLE, sign)[1][0] >= 0:
                own.is_convex[k] |= sign * error > 0
                may_help = least < 0 or sign * error > threshold or share < 1.0 - 1e-4 or own.integer[node[FIRST]]
                if row >= 0 and may_help and _set_tangent(own, nodes, rows, k, row, sign):
                    count += rows.sides[row, 0] - activity(rows, row, point) > threshold
        own.has_erred[k] |= abs(error) > 1e3 * threshold > 0 and not own.is_convex[k]
    return count
