"""Tangents of convex inequalities. Each inequality owns a few rows, and overwrites one that is not active."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from bnb.plugins.cutting.envelopes import Envelopes
from bnb.plugins.cutting.rows import LARGEST, Rows, activity
from bnb.plugins.cutting.simplex import ACTIVE, IDLE
from interval.kernels.block import forward
from interval.kernels.compiler.bridge import bits_of, minus, plus, times
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.lanes.vectors import WIDTH
from interval.numbers.shapes import Bools, Floats, IntMatrix, Ints, Matrix
from interval.numbers.table import EMPTY, JUMP, UNDEFINED

# An inequality's leaves, part of the code, rows and inner nodes begin here, and end where those of the next begin.
LEAVES, CODE, ROWS, INNER, EXCESS, SWITCH, IS_ENOUGH, HAS_SLACK = range(8)
COLUMN, SLOPE, IS_POSITIVE = range(3)  # of a leaf
_OPEN, _CUT, _MET = range(3)  # what came of an inequality at a point
_STEEPEST = 1e12


class Tangents(NamedTuple):
    table: IntMatrix  # with one more row than there are inequalities
    leaves: IntMatrix
    off: Matrix  # by leaf: its range when the switch is 0
    code: IntMatrix
    inner: Ints  # numbers of nodes
    is_spared: Bools  # by node: whether only these inequalities need it
    outcomes: Ints  # by node: the least of theirs
    lanes: Matrix


@helper
def _share(own: Tangents, k: int, point: Floats) -> float:
    return 1.0 if own.table[k, SWITCH] < 0 else min(max(point[own.table[k, SWITCH]], 1e-6), 1.0)


@helper
def _evaluate(own: Tangents, k: int, root: Matrix, point: Floats) -> None:
    """At the point, or where its ray from the switched-off one has the switch on. Later lanes stay further off 0."""
    lanes, first, share = own.lanes, own.table[k, LEAVES], _share(own, k, point)
    count = own.table[k + 1, LEAVES] - first
    for i in range(count):
        j, anchor = own.leaves[first + i, COLUMN], min(max(0.0, own.off[first + i, 0]), own.off[first + i, 1])
        x = point[j] if share == 1.0 else anchor + (point[j] - anchor) / share
        floor = 1e-15 * min(root[j, 1], 1.0)
        for lane in range(WIDTH):
            lanes[6 * i, lane] = max(x, floor, root[j, 0]) if own.leaves[first + i, IS_POSITIVE] else x
            lanes[6 * i + 1, lane], lanes[6 * i + 2, lane] = lanes[6 * i, lane], 0.0
            lanes[6 * i + 3, lane], lanes[6 * i + 4, lane], lanes[6 * i + 5, lane] = root[j, 0], root[j, 1], 0.0
            floor *= 100.0
    code = own.code[own.table[k, CODE] : own.table[k + 1, CODE]]
    forward(code, lanes, 1, 2 * count, len(code))


@helper
def _output(lanes: Matrix, slot: int, lane: int) -> tuple[float, float]:
    """The whole line unless it surely has a value."""
    if bits_of(lanes[3 * slot + 2, lane]) & (EMPTY | UNDEFINED | JUMP):
        return -inf, inf
    return lanes[3 * slot, lane], lanes[3 * slot + 1, lane]


@helper
def _deepest(own: Tangents, k: int, point: Floats) -> tuple[int, float]:
    """The lane whose tangent is furthest from the point, or −1; and the size of that tangent's terms there."""
    first, chosen, depth, size = own.table[k, LEAVES], -1, -inf, 0.0
    for lane in range(WIDTH if own.table[k, SWITCH] < 0 else 1):
        excess, length, terms = _output(own.lanes, own.table[k, EXCESS], lane)[0], 1e-300, 0.0
        for i in range(own.table[k + 1, LEAVES] - first):
            slope, x = _output(own.lanes, own.leaves[first + i, SLOPE], lane)[0], point[own.leaves[first + i, COLUMN]]
            excess += slope * (x - own.lanes[6 * i, lane])
            length, terms = length + slope * slope, terms + abs(slope * x)
        length = np.sqrt(length)
        if length < _STEEPEST and excess / length > depth:
            chosen, depth, size = lane, excess / length, terms
    return chosen, size


@helper
def _spare_row(own: Tangents, k: int, rows: Rows, point: Floats, states: Ints) -> int:
    """The one that is furthest from being needed, or −1."""
    chosen, most = -1, -inf
    for row in range(own.table[k, ROWS], own.table[k + 1, ROWS]):
        room = rows.sides[row, 1] - activity(rows, row, point)
        if states[row] != ACTIVE and room > most:
            chosen, most = row, room
    return chosen


@helper
def _cut(own: Tangents, k: int, lane: int, rows: Rows, point: Floats, states: Ints, least: float) -> bool:
    """Write the lane's tangent if the point violates it by more than `least`.

    For a convex G with gradient g at p, G(x) ≤ 0 gives g·x ≤ g·p − G(p). With a switch b that holds at b = 1, and at
    b = 0 the leaves' ranges bound g·x. The line between those two sides is right for both.
    """
    first, switch, lanes = own.table[k, LEAVES], own.table[k, SWITCH], own.lanes
    count = own.table[k + 1, LEAVES] - first
    on, off, value = minus((0.0, 0.0), _output(lanes, own.table[k, EXCESS], lane)), (0.0, 0.0), 0.0
    for i in range(count):
        slope = _output(lanes, own.leaves[first + i, SLOPE], lane)
        on = plus(on, times(slope, (lanes[6 * i, lane], lanes[6 * i, lane])))
        off = plus(off, times(slope, (own.off[first + i, 0], own.off[first + i, 1])))
        value += slope[0] * point[own.leaves[first + i, COLUMN]]
        if not max(-slope[0], slope[1]) < LARGEST:
            return False
    side = on[1] if switch < 0 else off[1]
    if not abs(on[1]) + abs(side) < LARGEST:
        return False
    drop = minus((side, side), (on[1], on[1]))
    if not value + drop[0] * point[max(switch, 0)] - side > least:
        return False
    row = _spare_row(own, k, rows, point, states)
    if row < 0:
        return False
    for i in range(count + (switch >= 0)):
        lo, hi = _output(lanes, own.leaves[first + i, SLOPE], lane) if i < count else drop
        rows.values[rows.starts[row] + i], rows.radii[rows.starts[row] + i] = lo, minus((hi, hi), (lo, lo))[1]
    rows.sides[row, 1], states[row] = side, IDLE
    return True


@Kernel
def add_cuts(own: Tangents, envelopes: Envelopes, rows: Rows, point: Floats, states: Ints, least: float) -> int:
    """Cut the point off where it violates an inequality by more than `least`, relative. Returns how often.

    With a negative `least` each gets a tangent there. The nodes that they stand in for are excused from branching.
    """
    count = 0
    for node in range(len(own.outcomes)):
        own.outcomes[node] = _MET
    for k in range(len(own.table) - 1):
        _evaluate(own, k, envelopes.root, point)
        lane, size = _deepest(own, k, point)
        threshold = least * 0.1 * (1.0 + size)
        lo, hi = _output(own.lanes, own.table[k, EXCESS], 0)
        error, outcome = _share(own, k, point) * (hi if own.table[k, IS_ENOUGH] else max(hi, -lo)), _OPEN
        if lane >= 0 and (least < 0 or not hi <= 0) and _cut(own, k, lane, rows, point, states, threshold):
            count, outcome = count + 1, _CUT
        elif error <= 100.0 * threshold:
            outcome = _MET
        for node in own.inner[own.table[k, INNER] : own.table[k + 1, INNER]]:
            own.outcomes[node] = min(own.outcomes[node], outcome)
            if own.is_spared[node] and outcome != _OPEN and own.table[k, IS_ENOUGH] and not own.table[k, HAS_SLACK]:
                envelopes.has_erred[node] = False
    for node in range(len(own.outcomes)):
        if own.is_spared[node] and own.outcomes[node] != _OPEN:
            envelopes.is_convex[node] = True
            envelopes.errors[node] *= own.outcomes[node] == _CUT
    return count
