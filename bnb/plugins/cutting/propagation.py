"""Narrows the columns' bounds by the linear rows and the nodes, going only where a bound has moved."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from bnb.plugins.cutting.lifting import ARGUMENTS, FIRST, RESULT, SHAPE, START, VALUE, VALUES_END, Nodes
from bnb.plugins.cutting.rows import ROUNDING, UNDERFLOW, Rows, quotient_up
from interval.kernels.block import backward, forward, narrow, write
from interval.kernels.compiler.bridge import bits_of, broadcast
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.kernels.sweeps import NARROWED
from interval.numbers.shapes import Bools, Floats, Ints, Matrix
from interval.numbers.table import EMPTY, UNDEFINED

_WORTH_TAKING, _WORTH_PASSING_ON = 1e-3, 0.03  # shares of a column's width
_VISITS = 12  # for each row and node, on average
_FAR = 1e30  # a bound beyond this is of no use, and a chain of them would never end


class Network(NamedTuple):
    """An item is a row, or a node if its number is past the rows'. Column j is in `items[starts[j]:starts[j + 1]]`."""

    starts: Ints
    items: Ints
    integer: Bools
    settled: Matrix  # the bounds at which the items were last visited
    queue: Ints  # a ring
    is_queued: Bools
    cursor: Ints  # the first place in the ring, and how many wait
    work: Floats


def network(rows: Rows, nodes: Nodes, integer: Bools) -> Network:
    count, links = int(rows.filled[0]), nodes.table[:, [RESULT, *range(FIRST, FIRST + ARGUMENTS)]]
    columns = np.concatenate([rows.columns[: rows.starts[count]], links[links >= 0]])
    items = np.concatenate(
        [np.repeat(np.arange(count), np.diff(rows.starts[: count + 1])), count + np.nonzero(links >= 0)[0]]
    )
    starts = np.concatenate([[0], np.cumsum(np.bincount(columns, minlength=len(integer)))])
    total, unsettled = count + len(links), np.full((len(integer), 2), np.nan)
    return Network(
        starts,
        items[np.argsort(columns, kind="stable")],
        integer,
        unsettled,
        np.zeros(total, dtype=np.int64),
        np.zeros(total, dtype=bool),
        np.zeros(2, dtype=np.int64),
        np.zeros(1),
    )


@helper
def _enqueue(net: Network, item: int) -> None:
    if not net.is_queued[item]:
        place = net.cursor[0] + net.cursor[1]
        net.queue[place - len(net.queue) * (place >= len(net.queue))], net.is_queued[item] = item, True
        net.cursor[1] += 1


@helper
def _pass_on(net: Network, bounds: Matrix, j: int) -> None:
    net.settled[j, 0], net.settled[j, 1] = bounds[j, 0], bounds[j, 1]
    for item in net.items[net.starts[j] : net.starts[j + 1]]:
        _enqueue(net, item)


@helper
def _cap(net: Network, bounds: Matrix, j: int, side: int, end: float) -> bool:
    """Move one bound inward to `end`, if that is worth it. False if nothing is left."""
    sign = 2.0 * side - 1.0
    new, old, other = sign * end, sign * bounds[j, side], sign * bounds[j, 1 - side]
    new = np.floor(new) if net.integer[j] else new
    if not new < old:
        return True
    if new < other:
        return False
    scale = min(old - other, 1.0 + abs(new)) if not net.integer[j] else 1.0
    if abs(new) < _FAR and (old - new > _WORTH_TAKING * scale + 1e-12 * abs(new) or old * new <= 0.0):
        bounds[j, side] = sign * new + 0.0
        if not sign * net.settled[j, side] - new < _WORTH_PASSING_ON * scale + 1e-9 * (1.0 + abs(new)):
            _pass_on(net, bounds, j)
    return True


@helper
def _least_term(value: float, radius: float, lo: float, hi: float) -> float:
    """Of coefficient · x, up to three roundings."""
    if abs(value) <= 2.0 * radius:
        return -(abs(value) + radius) * max(-lo, hi) if radius > 0.0 else 0.0
    end = lo if value > 0.0 else hi
    return value * end - radius * abs(end) if abs(end) < inf else -inf


@helper
def _by_side(net: Network, rows: Rows, bounds: Matrix, row: int, sign: float, limit: float) -> bool:
    """By sign·row ≤ limit: no term can be more than the limit less the least of all the others."""
    total, error, endless, widest = 0.0, 0.0, 0, 0.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        j = rows.columns[entry]
        term = _least_term(sign * rows.values[entry], rows.radii[entry], bounds[j, 0], bounds[j, 1])
        if abs(term) < 1e290:
            total += term
            error += ROUNDING * (6.0 * abs(term) + abs(total)) + UNDERFLOW
            widest = max(widest, abs(rows.values[entry]) * (bounds[j, 1] - bounds[j, 0]))
        else:
            endless += 1
    room = limit - total + (2.0 * error + 2.0 * ROUNDING * abs(limit))
    if endless > 1 or (endless == 0 and not 0.0 <= room < widest):
        return endless > 0 or not room < 0.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        j, value, radius = rows.columns[entry], sign * rows.values[entry], rows.radii[entry]
        term = _least_term(value, radius, bounds[j, 0], bounds[j, 1])
        is_endless = not abs(term) < 1e290
        if abs(value) > 2.0 * radius and (
            is_endless or (endless == 0 and abs(value) * (bounds[j, 1] - bounds[j, 0]) > room)
        ):
            most = room if is_endless else room + term
            end = quotient_up(most, abs(value) - radius if most > 0.0 else abs(value) + radius)
            if not _cap(net, bounds, j, int(value > 0.0), end if value > 0.0 else -end):
                return False
    return True


@helper
def _by_node(net: Network, nodes: Nodes, work: Matrix, bounds: Matrix, k: int) -> bool:
    node = nodes.table[k]
    shape, result = nodes.shapes[node[SHAPE]], node[RESULT]
    code = nodes.code[shape[START] : shape[START] + shape[VALUES_END]]
    for slot in range(ARGUMENTS):
        j = max(node[FIRST + slot], 0)
        write(work, 1, slot, 0, (broadcast(bounds[j, 0]), broadcast(bounds[j, 1])), broadcast(0.0))
    forward(code, work, 1, ARGUMENTS, len(code))
    narrow(work, 1, shape[VALUE], 0, (broadcast(bounds[result, 0]), broadcast(bounds[result, 1])), broadcast(True))
    backward(code, work, 1, ARGUMENTS, len(code), NARROWED | UNDEFINED)
    if bits_of(work[2, 0]) & EMPTY:
        return False
    for slot in range(ARGUMENTS + 1):
        j, row = (node[FIRST + slot], 3 * slot) if slot < ARGUMENTS else (result, 3 * shape[VALUE])
        if j >= 0 and not (_cap(net, bounds, j, 0, work[row, 0]) and _cap(net, bounds, j, 1, work[row + 1, 0])):
            return False
    return True


@helper
def settle(net: Network, rows: Rows, nodes: Nodes, work: Matrix, bounds: Matrix) -> bool:
    """From the first row, and the columns whose bounds differ from `net.settled`. False if no point is left.

    A row must hold each column once.
    """
    count, is_alive = rows.filled[0], True
    _enqueue(net, 0)
    for j in range(len(bounds)):
        is_alive &= bounds[j, 0] <= bounds[j, 1]
        if not (bounds[j, 0] == net.settled[j, 0] and bounds[j, 1] == net.settled[j, 1]):
            _pass_on(net, bounds, j)
    visits = _VISITS * len(net.queue) + 100
    while net.cursor[1] > 0:
        item = net.queue[net.cursor[0]]
        net.cursor[0], net.cursor[1] = (net.cursor[0] + 1) * (net.cursor[0] + 1 < len(net.queue)), net.cursor[1] - 1
        visits -= 1
        if is_alive and visits > 0 and item >= count:
            is_alive = _by_node(net, nodes, work, bounds, item - count)
            net.work[0] += 400
        elif is_alive and visits > 0:
            for side in range(2):
                sign = 2.0 * side - 1.0
                if is_alive and abs(rows.sides[item, side]) < 1e290:
                    is_alive = _by_side(net, rows, bounds, item, sign, sign * rows.sides[item, side])
                    net.work[0] += 40 + 15 * (rows.starts[item + 1] - rows.starts[item])
        net.is_queued[item] = False  # only now, so that it does not wake itself
    for j in range(len(bounds)):
        net.settled[j, 0], net.settled[j, 1] = bounds[j, 0], bounds[j, 1]
    return is_alive


@Kernel
def propagate(net: Network, rows: Rows, nodes: Nodes, work: Matrix, bounds: Matrix) -> bool:
    return settle(net, rows, nodes, work, bounds)
