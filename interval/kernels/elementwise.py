"""One operation on the items of arrays. It runs as a tape of one instruction, so no rule is compiled again."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from math import prod
from typing import Any

import numpy as np

from interval.graph.tape import OPCODES
from interval.kernels.block import forward, read, work_space, write
from interval.kernels.bridge import broadcast, callable_from_numba, load, store
from interval.kernels.compiling import Kernel, helper
from interval.kernels.lanes import WIDTH, Bits, Lanes, select
from interval.kernels.shapes import IntMatrix, Matrix
from interval.kernels.span import Span, point
from interval.operations import EMPTY

_RESULT = 3  # the slot after the arguments
_UNUSED = np.zeros((1, 0))


def elementwise(name: str, args: Sequence[tuple[Any, Any]], shape: tuple[int, ...]) -> tuple[Any, Any]:
    """The ends of the operation's results. Each argument is a pair of ends that broadcast to `shape`."""
    lo, hi = np.empty(shape), np.empty(shape)
    rows = [_as_row(end, shape) for arg in args for end in arg]
    a, b, c, d, e, f = rows + [_UNUSED] * (2 * _RESULT - len(rows))
    work, groups = work_space(_RESULT + 1, prod(shape))
    _elementwise(_code(name), a, b, c, d, e, f, lo.reshape(1, -1), hi.reshape(1, -1), work, groups)
    return lo, hi


def _as_row(end: Any, shape: tuple[int, ...]) -> Matrix:
    """One number stays one number, which the kernel repeats."""
    if end.size != 1 and end.shape != shape:
        end = np.broadcast_to(end, shape)
    return (end if end.flags.carray else end.copy()).reshape(1, -1)


@cache
def _code(name: str) -> IntMatrix:
    return np.array([[OPCODES["variable"], 0, 0, 0]] * _RESULT + [[OPCODES[name], 0, 1, 2]], dtype=np.int64)


@callable_from_numba
def _admitted(x: Span) -> tuple[Span, Lanes]:
    """Rules take no empty argument, so a point stands in, and the trouble bit empties the result."""
    return select(x.is_empty(), point(1.0), x), select(x.is_empty(), Bits.of(EMPTY), Bits.of(0)).as_floats()


@callable_from_numba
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
