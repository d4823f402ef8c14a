"""The work space in which a tape runs on one block of boxes.

It is laid out as [slot][group][lo, hi, troubles][lane], where a group is `WIDTH` boxes. Troubles are integer
bits stored in the floats' place. A value whose troubles hold EMPTY may be anything.
"""

from __future__ import annotations

import threading
from typing import Any

import numpy as np

from interval.kernels.compiler.bridge import broadcast, load, load_row, rule, store_row
from interval.kernels.compiler.translation import helper
from interval.kernels.sweeps import BACKWARD, FORWARD, NARROWED, sweep
from interval.lanes.span import Span, empty
from interval.lanes.vectors import WIDTH, Bits, Lanes, Mask, select
from interval.numbers.shapes import IntMatrix, Matrix
from interval.numbers.table import EMPTY

_MOST_GROUPS = 4  # enough to hide the cost of decoding an instruction
_CELLS_IN_CACHE = 4096  # of 192 bytes each: what a second-level cache holds
_scratch = threading.local()


def work_space(slots: int, boxes: int) -> tuple[Matrix, int]:
    """This thread's work space, valid until it asks again, and the number of groups in a block."""
    groups = max(1, min(_MOST_GROUPS, _CELLS_IN_CACHE // slots, -(-boxes // WIDTH)))
    rows = 3 * slots * groups
    work = getattr(_scratch, "work", None)
    if work is None or len(work) < rows:
        raw = np.zeros((rows + 1) * WIDTH)
        aligned = -raw.ctypes.data % (8 * WIDTH) // 8
        work = _scratch.work = raw[aligned : aligned + rows * WIDTH].reshape(rows, WIDTH)
    return work, groups


@rule
def has_trouble(troubles: Lanes, which: Lanes) -> Mask:
    # Adding 2**52 to a small whole number leaves it in the low bits.
    return (troubles.as_bits() & (which + 2.0**52).as_bits() & 0xFF).nonzero()


@rule
def _or_empty(value: Span, troubles: Lanes) -> Span:
    return select((troubles.as_bits() & EMPTY).nonzero(), empty(), value)


@helper
def read(work: Matrix, groups: int, slot: int, group: int) -> tuple[Any, Any]:
    """A slot's interval, as (+∞, −∞) where it is empty, and its troubles."""
    row = 3 * (slot * groups + group)
    troubles = load_row(work, row + 2)
    return _or_empty((load_row(work, row), load_row(work, row + 1)), troubles), troubles


@helper
def write(work: Matrix, groups: int, slot: int, group: int, value: Any, troubles: Any) -> None:
    row = 3 * (slot * groups + group)
    store_row(work, row, value[0])
    store_row(work, row + 1, value[1])
    store_row(work, row + 2, troubles)


@helper
def enter_boxes(work: Matrix, groups: int, lo: Matrix, hi: Matrix, first: int) -> None:
    """Put a block of boxes, from column `first` on, into the variables' slots."""
    for variable in range(lo.shape[0]):
        for group in range(groups):
            column = first + group * WIDTH
            side = load(lo, variable, column), load(hi, variable, column)
            write(work, groups, variable, group, side, broadcast(0.0))


@helper
def forward(code: IntMatrix, work: Matrix, groups: int, start: int, stop: int) -> None:
    """Compute the slots from `start` to `stop`."""
    sweep(FORWARD, code, work, groups, start, stop, False)


@helper
def forward_within(code: IntMatrix, work: Matrix, groups: int, start: int, stop: int, intersect: bool) -> None:
    """The same. With `intersect`, each also stays within its former value."""
    sweep(FORWARD, code, work, groups, start, stop, intersect)


@helper
def backward(code: IntMatrix, work: Matrix, groups: int, start: int, stop: int, triggers: int) -> None:
    """From the last slot down, narrow the arguments of each whose troubles hold one of the `triggers`.

    In a lane where anything becomes empty, slot 0 is marked EMPTY. The code is a tape's `reversible_code`.
    """
    sweep(BACKWARD, code, work, groups, start, stop, triggers)


@rule
def _cut(value: Span, troubles: Lanes, limits: Span, where: Mask, verdict: Lanes) -> tuple[Span, Lanes, Lanes]:
    cut = select(where, value & limits, value)
    narrower = select((cut.lo > value.lo) | (cut.hi < value.hi), Bits.of(NARROWED), Bits.of(0))
    emptied = select(where & cut.is_empty(), Bits.of(EMPTY), Bits.of(0))
    return cut, (troubles.as_bits() | narrower).as_floats(), (verdict.as_bits() | emptied).as_floats()


@helper
def narrow(work: Matrix, groups: int, slot: int, group: int, limits: Any, where: Any) -> None:
    """In the lanes `where`, cut a slot down to `limits` for `backward`; mark slot 0 EMPTY if nothing is left."""
    value, troubles = read(work, groups, slot, group)
    value, troubles, verdict = _cut(value, troubles, limits, where, load_row(work, 3 * group + 2))
    write(work, groups, slot, group, value, troubles)
    store_row(work, 3 * group + 2, verdict)
