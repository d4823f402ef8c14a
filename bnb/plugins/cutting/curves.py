"""Lines under and over a function of one column: secants, tangents, chords between whole numbers, perspectives."""

from __future__ import annotations

from math import inf
from typing import Any

import numpy as np

from bnb.plugins.cutting.envelopes import AT, FROM, LINES, SIGN, TO, Envelopes, clear_row, set_row
from bnb.plugins.cutting.lifting import (
    ARGUMENTS,
    END,
    FIRST,
    KIND,
    RESULT,
    SHAPE,
    START,
    VALUE,
    Nodes,
)
from bnb.plugins.cutting.rows import Rows
from bnb.plugins.relaxation.program import ABSOLUTE, BROKEN_AT_ZERO, pair
from interval.kernels.block import forward
from interval.kernels.compiler.bridge import bits_of, minus, plus, times
from interval.kernels.compiler.translation import helper
from interval.lanes.vectors import WIDTH
from interval.numbers.shapes import Ints, Matrix
from interval.numbers.table import EMPTY, JUMP, KINK, UNDEFINED

WHOLE, _LOW, _HIGH, _CHOSEN, _NEXT, _ROOT = range(6)  # what the lanes hold of a curve's argument
_FAR = 1e9  # tangents stay this near


@helper
def evaluate_curve(own: Envelopes, nodes: Nodes, rows: Rows, k: int, wanted: float) -> None:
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
    work[0, WHOLE], work[1, WHOLE] = a, b
    work[0, _ROOT], work[1, _ROOT] = min(a, own.root[x, 0]), max(b, own.root[x, 1])
    forward(nodes.code[shape[START] : shape[START] + shape[END]], work, 1, ARGUMENTS, shape[END])


@helper
def _has_chords(own: Envelopes, rows: Rows, x: int) -> bool:
    """Whether the whole numbers in the column's range, short of `_FAR`, are at least two."""
    return own.integer[x] and max(rows.sides[x, 0], -_FAR) + 1.0 <= min(rows.sides[x, 1], _FAR)


@helper
def output(work: Matrix, shape: Ints, order: int, lane: int, sign: float) -> tuple[float, float]:
    """Sign times a derivative of the given order; the whole line where it has no value."""
    row = 3 * shape[VALUE + order]
    if bits_of(work[row + 2, lane]) & EMPTY:
        return -inf, inf
    return (work[row, lane], work[row + 1, lane]) if sign > 0 else (-work[row + 1, lane], -work[row, lane])


@helper
def curvature(work: Matrix, shape: Ints, kind: int, lane: int, sign: float) -> tuple[bool, tuple[float, float]]:
    """Whether sign·φ is continuous on one piece of the lane's range, and its second derivative there."""
    troubles = bits_of(work[3 * shape[VALUE] + 2, lane])
    if kind == BROKEN_AT_ZERO and (work[0, lane] >= 0 or work[1, lane] <= 0):
        troubles &= ~UNDEFINED
    is_whole = troubles & (UNDEFINED | JUMP | EMPTY) == 0
    if not is_whole or troubles & KINK:
        return is_whole, times((sign, sign), (0.0, inf) if kind == ABSOLUTE else (-inf, inf))
    return True, output(work, shape, 2, lane, sign)


@helper
def _set_line(rows: Rows, row: int, node: Ints, sign: float, slope: Any, offset: float) -> None:
    """sign·column ≥ slope·argument + offset."""
    coefficients = (sign, sign), (-slope[1], -slope[0]), (0.0, 0.0)
    set_row(rows, row, (node[RESULT], node[FIRST], node[FIRST]), coefficients, offset)


@helper
def _offset(work: Matrix, shape: Ints, lane: int, sign: float, slope: Any) -> float:
    """Of the line with this slope through the curve's point in the lane."""
    return minus(output(work, shape, 0, lane, sign), times(slope, (work[0, lane], work[0, lane])))[0]


@helper
def set_lines(rows: Rows, first: int, work: Matrix, node: Ints, shape: Ints, sign: float) -> None:
    """Lines under sign·φ on the argument's range: one through each end, and a secant."""
    a, b = work[0, WHOLE], work[1, WHOLE]
    is_whole, (least, most) = curvature(work, shape, node[KIND], WHOLE, sign)
    for row in range(first, first + LINES):
        clear_row(rows, row)
    if not is_whole:
        return
    width = minus((b, b), (a, a))[1]
    for lane in range(_LOW, _HIGH + 1 if least >= 0 or (most > 0 and width < inf) else 0):
        slope = output(work, shape, 1, lane, sign)
        if least < 0:
            # A chord from an end is no flatter than any slope allows, nor than the slope there bent by half the range.
            slopes, bend = output(work, shape, 1, WHOLE, sign), times((least, 0.0), (0.0, 0.5 * width + 5e-324))
            chord = max(slopes[0], plus(slope, bend)[0]) if lane == _LOW else min(slopes[1], minus(slope, bend)[1])
            slope = chord, chord
        elif node[KIND] == ABSOLUTE and slope[0] < slope[1]:
            continue
        _set_line(rows, first + lane - _LOW, node, sign, slope, _offset(work, shape, lane, sign, slope))
    if least < 0 and width < inf:
        # Less any line, the curve is at most φ″·width²/8 below the lower of its ends.
        rise = output(work, shape, 0, _HIGH, sign)[0] - output(work, shape, 0, _LOW, sign)[0]
        chord = rise / width if width > 1e-9 * max(-a, b) else output(work, shape, 1, _LOW, sign)[0]
        lowest = min(
            _offset(work, shape, _LOW, sign, (chord, chord)), _offset(work, shape, _HIGH, sign, (chord, chord))
        )
        sag = times(times((0.0, max(most, 0.0)), (0.125, 0.125)), times((width, width), (width, width)))
        if abs(chord) < inf and lowest > -inf:
            _set_line(rows, first + 2, node, sign, (chord, chord), minus((lowest, lowest), sag)[0])


@helper
def set_tangent(own: Envelopes, nodes: Nodes, rows: Rows, k: int, row: int, sign: float) -> bool:
    """At the point last evaluated, if sign·φ is convex. For a whole argument it is the chord to the next point."""
    node, shape, work = nodes.table[k], nodes.shapes[nodes.table[k, SHAPE]], own.work
    lane = _ROOT if curvature(work, shape, node[KIND], _ROOT, sign)[1][0] >= 0 else WHOLE
    if not curvature(work, shape, node[KIND], lane, sign)[1][0] >= 0:
        return False
    slope = output(work, shape, 1, _CHOSEN, sign)
    if _has_chords(own, rows, node[FIRST]):
        slope = minus(output(work, shape, 0, _NEXT, sign), output(work, shape, 0, _CHOSEN, sign))
    offset = _offset(work, shape, _CHOSEN, sign, slope)
    _set_line(rows, row, node, sign, slope, offset)
    own.tangents[row, AT], own.tangents[row, SIGN] = work[0, _CHOSEN], sign
    own.tangents[row, FROM], own.tangents[row, TO] = work[0, lane], work[1, lane]
    if own.switches[k] >= 0 and rows.sides[row, 0] > -inf:
        # The perspective cut: with the switch off, the same sum has another least value.
        off = own.off[k]
        least = minus(times((sign, sign), (off[3], off[4])), times(slope, (off[1], off[2])))[0]
        if offset < least < inf:
            at_zero, at_one = (least, offset) if off[0] == 0 else (offset, least)
            coefficients = (sign, sign), (-slope[1], -slope[0]), minus((at_zero, at_zero), (at_one, at_one))
            set_row(rows, row, (node[RESULT], node[FIRST], own.switches[k]), coefficients, at_zero)
    return True
