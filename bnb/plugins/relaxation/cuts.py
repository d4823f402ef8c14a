"""The rows that tie each nonlinear column to its arguments on one box.

`ranges` encloses every form on the box. The curves' tape runs in `work`, on one group of lanes.
"""

from __future__ import annotations

from math import inf
from typing import Any, NamedTuple

from bnb.plugins.relaxation.program import (
    ABSENT,
    ABSOLUTE,
    BROKEN_AT_ZERO,
    CURVE,
    ONE,
    PRODUCT,
    QUOTIENT,
    Forms,
    Program,
    add_row,
    pair,
)
from interval.kernels.block import forward
from interval.kernels.compiler.bridge import bits_of, minus, plus, times
from interval.kernels.compiler.translation import helper
from interval.lanes.vectors import WIDTH
from interval.numbers.shapes import Floats, IntMatrix, Ints, Matrix
from interval.numbers.table import EMPTY, JUMP, KINK, UNDEFINED

_WHOLE, _START, _END, _MIDDLE, _CHOSEN = range(5)  # what the lanes hold of a curve's argument
_FAR = 1e9  # tangents stay this near


class Curves(NamedTuple):
    code: IntMatrix
    outputs: Ints
    work: Matrix


@helper
def _output(curves: Curves, curve: int, order: int, lane: int, sign: float) -> tuple[float, float]:
    """Sign times a derivative of the given order; the whole line where it has no value."""
    row = 3 * curves.outputs[3 * curve + order]
    if bits_of(curves.work[row + 2, lane]) & EMPTY:
        return -inf, inf
    return times((sign, sign), (curves.work[row, lane], curves.work[row + 1, lane]))


@helper
def _troubles(curves: Curves, curve: int, lane: int) -> int:
    return bits_of(curves.work[3 * curves.outputs[3 * curve] + 2, lane])


@helper
def evaluate_curves(curves: Curves, nodes: IntMatrix, ranges: Matrix, chosen: Floats) -> None:
    """On each argument's range, at its ends and middle, and at the `chosen` value of its form."""
    for k in range(len(nodes)):
        if nodes[k, 0] >= CURVE:
            a, b = pair(ranges, nodes[k, 1])
            start, end = a if a > -inf else min(b, -_FAR), b if b < inf else max(a, _FAR)
            wanted, row = chosen[nodes[k, 1]], 3 * nodes[k, 2]
            middle = min(max(0.5 * start + 0.5 * end, start), end)
            wanted = min(max(wanted, 1e-9 * end if start == 0 else start), end) if abs(wanted) < inf else middle
            for lane in range(WIDTH):
                point = start if lane == _START else end if lane == _END else middle if lane == _MIDDLE else wanted
                curves.work[row, lane], curves.work[row + 1, lane], curves.work[row + 2, lane] = point, point, 0.0
            curves.work[row, _WHOLE], curves.work[row + 1, _WHOLE] = a, b
    forward(curves.code, curves.work, 1, len(curves.outputs) // 3, len(curves.code))


@helper
def value_at_chosen(curves: Curves, curve: int) -> float:
    return _output(curves, curve, 0, _CHOSEN, 1.0)[0]


@helper
def _curvature(curves: Curves, node: Ints, argument: Any, sign: float) -> tuple[bool, tuple[float, float]]:
    """Whether sign·φ is continuous on one piece of the argument's range, and its second derivative there."""
    troubles = _troubles(curves, node[2], _WHOLE)
    if node[0] == BROKEN_AT_ZERO and (argument[0] >= 0 or argument[1] <= 0):
        troubles &= ~UNDEFINED
    is_whole = troubles & (UNDEFINED | JUMP | EMPTY) == 0
    if not is_whole or troubles & KINK:
        return is_whole, times((sign, sign), (0.0, inf) if node[0] == ABSOLUTE else (-inf, inf))
    return True, _output(curves, node[2], 2, _WHOLE, sign)


@helper
def _add_line(
    program: Program, forms: Forms, column: int, argument: int, sign: float, slope: Any, offset: float
) -> None:
    """sign·column ≥ slope·argument + offset."""
    factors = (sign, sign), (-slope[1], -slope[0]), ONE
    add_row(program, forms, (column, argument, ABSENT), factors, (offset, inf), column)


@helper
def _add_line_through(
    program: Program, forms: Forms, curves: Curves, column: int, node: Ints, sign: float, lane: int, slope: Any
) -> None:
    at = curves.work[3 * node[2], lane]
    offset = minus(_output(curves, node[2], 0, lane, sign), times(slope, (at, at)))[0]
    _add_line(program, forms, column, node[1], sign, slope, offset)


@helper
def add_tangent(
    program: Program, forms: Forms, curves: Curves, column: int, node: Ints, ranges: Matrix, sign: float
) -> None:
    """At the chosen point, if sign·φ is convex."""
    if _curvature(curves, node, pair(ranges, node[1]), sign)[1][0] >= 0:
        slope = _output(curves, node[2], 1, _CHOSEN, sign)
        _add_line_through(program, forms, curves, column, node, sign, _CHOSEN, slope)


@helper
def _add_under(
    program: Program, forms: Forms, curves: Curves, column: int, node: Ints, argument: Any, sign: float
) -> None:
    """Lines under sign·φ on the argument's range."""
    (a, b), curve = argument, node[2]
    is_whole, (least, most) = _curvature(curves, node, argument, sign)
    if not is_whole or a == b:
        return
    width = minus((b, b), (a, a))[1]
    for lane in range(_START, _CHOSEN + 1 if least >= 0 else _END + 1 if most > 0 and width < inf else 0):
        slope = _output(curves, curve, 1, lane, sign)
        if least < 0:
            # A chord from an end is no flatter than any slope allows, nor than the slope there bent by half the range.
            slopes, bend = (
                _output(curves, curve, 1, _WHOLE, sign),
                times((least, 0.0), (0.0, 0.5 * width + 5e-324)),
            )
            chord = max(slopes[0], plus(slope, bend)[0]) if lane == _START else min(slopes[1], minus(slope, bend)[1])
            slope = chord, chord
        elif node[0] == ABSOLUTE and slope[0] < slope[1]:
            continue
        _add_line_through(program, forms, curves, column, node, sign, lane, slope)
    if least < 0 and width < inf:
        # Less any line, the curve is at most φ″·width²/8 below the lower of its ends.
        start, end = _output(curves, curve, 0, _START, sign), _output(curves, curve, 0, _END, sign)
        chord = (end[0] - start[0]) / width
        if abs(chord) < inf:
            lowest = min(minus(start, times((chord, chord), (a, a)))[0], minus(end, times((chord, chord), (b, b)))[0])
            sag = times(times((0.0, max(most, 0.0)), (0.125, 0.125)), times((width, width), (width, width)))
            _add_line(program, forms, column, node[1], sign, (chord, chord), minus((lowest, lowest), sag)[0])


@helper
def _add_mccormick(program: Program, forms: Forms, ranges: Matrix, column: int, product: int, x: int, y: int) -> None:
    """(x − a)(y − b) has a known sign at each corner (a, b)."""
    for corner in range(4):
        a, b = ranges[x, corner & 1], ranges[y, corner >> 1]
        if abs(a) < inf and abs(b) < inf:
            lo, hi = times((-a, -a), (b, b))
            sides = (lo, inf) if corner == 0 or corner == 3 else (-inf, hi)
            add_row(program, forms, (product, x, y), (ONE, (-b, -b), (-a, -a)), sides, column)


@helper
def build_program(
    program: Program, forms: Forms, nodes: IntMatrix, curves: Curves, ranges: Matrix, sides: Matrix, chosen: Floats
) -> None:
    """`sides` has the ranges of the columns, and those that the objective and the constraints are allowed."""
    program.filled[0] = 0
    for form in range(len(sides)):
        add_row(program, forms, (form, ABSENT, ABSENT), (ONE, ONE, ONE), pair(sides, form), ABSENT)
    for form in range(len(sides), len(ranges)):
        if forms.starts[form + 1] - forms.starts[form] > 1:  # propagation may know more than its columns' bounds
            add_row(program, forms, (form, ABSENT, ABSENT), (ONE, ONE, ONE), pair(ranges, form), len(ranges))
    evaluate_curves(curves, nodes, ranges, chosen)
    first = len(sides) - len(nodes) - forms.functions
    for k in range(len(nodes)):
        kind, x, y, column = nodes[k, 0], nodes[k, 1], nodes[k, 2], first + k
        if kind in (PRODUCT, QUOTIENT):
            product, factor = (column, x) if kind == PRODUCT else (x, column)
            _add_mccormick(program, forms, ranges, column, product, factor, y)
        elif kind >= CURVE:
            for sign in (1.0, -1.0):
                _add_under(program, forms, curves, column, nodes[k], pair(ranges, x), sign)
