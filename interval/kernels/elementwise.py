"""One operation on the items of arrays.

Most run as a tape of one instruction, so that their rules are not compiled again. Sums and products cost less
than the trip through the work space, and have a loop of their own.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from math import prod
from typing import Any

import numpy as np

from interval.kernels.block import forward, read, work_space, write
from interval.kernels.compiler.bridge import broadcast, load, prefetch, rule, store
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.kernels.sweeps import OPCODES, load_forward_rules
from interval.lanes.span import Span, empty, point
from interval.lanes.vectors import WIDTH, Bits, Lanes, select
from interval.numbers.shapes import IntMatrix, Matrix
from interval.numbers.table import EMPTY

_RESULT = 3  # the slot after the arguments
_ADD, _SUB, _MUL = range(3)
_DIRECT = {"add": _ADD, "sub": _SUB, "mul": _MUL}
_MOST_GROUPS = 32  # with so few slots, a long block still fits the first-level cache
_FEW = 4096
_AHEAD = 256  # items: far enough to cover a trip to main memory
_UNUSED = np.zeros((1, 0))


def elementwise(name: str, args: Sequence[tuple[Any, Any]], shape: tuple[int, ...]) -> tuple[Any, Any]:
    """The ends of the operation's results. Each argument is a pair of ends that broadcast to `shape`."""
    lo, hi = _allocate(prod(shape))
    rows = [_as_row(end, shape) for arg in args for end in arg]
    a, b, c, d, e, f = rows + [_UNUSED] * (2 * _RESULT - len(rows))
    if name in _DIRECT:
        _arithmetic(_DIRECT[name], a, b, c, d, lo, hi)
    else:
        groups = min(_MOST_GROUPS, lo.size // WIDTH + 1)
        work, _ = work_space((_RESULT + 1) * groups, 1)
        _elementwise(_code(name), a, b, c, d, e, f, lo, hi, work, groups)
    return lo.reshape(shape), hi.reshape(shape)


def _allocate(size: int) -> tuple[Matrix, Matrix]:
    """Two rows in one block, which the allocator reuses, where it would hand two back to the system."""
    stride = -(-size // WIDTH) * WIDTH
    block = np.empty((1, 2 * stride + WIDTH))
    start = -block.ctypes.data % (8 * WIDTH) // 8 if size > _FEW else 0  # no store straddles two cache lines
    return block[:, start : start + size], block[:, start + stride : start + stride + size]


def _as_row(end: Any, shape: tuple[int, ...]) -> Matrix:
    """One number stays one number, which the kernel repeats."""
    if end.size != 1 and end.shape != shape:
        end = np.broadcast_to(end, shape)
    return (end if end.flags.carray else end.copy()).reshape(1, -1)


@cache
def _code(name: str) -> IntMatrix:
    load_forward_rules([name])
    return np.array([[OPCODES["variable"], 0, 0, 0]] * _RESULT + [[OPCODES[name], 0, 1, 2]], dtype=np.int64)


@rule
def _admitted(x: Span) -> tuple[Span, Lanes]:
    """Rules take no empty argument, so a point stands in, and the trouble bit empties the result."""
    return select(x.is_empty(), point(1.0), x), select(x.is_empty(), Bits.of(EMPTY), Bits.of(0)).as_floats()


@rule
def _without_negative_zero(x: Span) -> Span:
    return Span(x.lo + 0.0, x.hi + 0.0)


@helper
def _enter(work: Matrix, groups: int, slot: int, lo: Matrix, hi: Matrix, first: int) -> None:
    if lo.shape[1] > 1:
        for group in range(groups):
            column = first + group * WIDTH
            value, troubles = _admitted((load(lo, 0, column), load(hi, 0, column)))
            write(work, groups, slot, group, value, troubles)
    elif lo.shape[1] == 1 and first == 0:
        value, troubles = _admitted((broadcast(lo[0, 0]), broadcast(hi[0, 0])))
        for group in range(groups):
            write(work, groups, slot, group, value, troubles)


@Kernel
def _elementwise(
    code: IntMatrix,
    x_lo: Matrix,
    x_hi: Matrix,
    y_lo: Matrix,
    y_hi: Matrix,
    z_lo: Matrix,
    z_hi: Matrix,
    lo: Matrix,
    hi: Matrix,
    work: Matrix,
    groups: int,
) -> None:
    for first in range(0, lo.shape[1], groups * WIDTH):
        _enter(work, groups, 0, x_lo, x_hi, first)
        _enter(work, groups, 1, y_lo, y_hi, first)
        _enter(work, groups, 2, z_lo, z_hi, first)
        forward(code, work, groups, _RESULT, _RESULT + 1)
        for group in range(groups):
            value = _without_negative_zero(read(work, groups, _RESULT, group)[0])
            store(lo, 0, first + group * WIDTH, value[0])
            store(hi, 0, first + group * WIDTH, value[1])


_sum = rule(Span.__add__)
_difference = rule(Span.__sub__)
_product = rule(Span.__mul__)


@rule
def _settled(value: Span, x: Span, y: Span) -> Span:
    return select(x.is_empty() | y.is_empty(), empty(), Span(value.lo + 0.0, value.hi + 0.0))


@Kernel
def _arithmetic(operation: int, x_lo: Matrix, x_hi: Matrix, y_lo: Matrix, y_hi: Matrix, lo: Matrix, hi: Matrix) -> None:
    if lo.shape[1] == 0:
        return
    x = broadcast(x_lo[0, 0]), broadcast(x_hi[0, 0])
    y = broadcast(y_lo[0, 0]), broadcast(y_hi[0, 0])
    for column in range(0, lo.shape[1], WIDTH):
        if x_lo.shape[1] > 1:  # left to the processor, masked loads wait for memory three times as long
            prefetch(x_lo, column + _AHEAD)
            prefetch(x_hi, column + _AHEAD)
            x = load(x_lo, 0, column), load(x_hi, 0, column)
        if y_lo.shape[1] > 1:
            prefetch(y_lo, column + _AHEAD)
            prefetch(y_hi, column + _AHEAD)
            y = load(y_lo, 0, column), load(y_hi, 0, column)
        if operation == _MUL:
            value = _product(x, y)
        elif operation == _ADD:
            value = _sum(x, y)
        else:
            value = _difference(x, y)
        prefetch(lo, column + _AHEAD)
        prefetch(hi, column + _AHEAD)
        value = _settled(value, x, y)
        store(lo, 0, column, value[0])
        store(hi, 0, column, value[1])
