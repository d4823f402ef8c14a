"""A tape's outputs over many boxes."""

from __future__ import annotations

from typing import Any

import numpy as np

from interval.kernels.block import enter_boxes, forward, read, work_space
from interval.kernels.compiler.bridge import store
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.tape import Tape
from interval.lanes.vectors import WIDTH
from interval.numbers.shapes import Cube, IntMatrix, Ints, Matrix


class Enclosures:
    """Intervals and their troubles, as arrays indexed [output, box]. An empty interval is (+∞, −∞)."""

    __slots__ = ("data",)

    def __init__(self, data: Cube) -> None:
        self.data = data

    @property
    def lo(self) -> Matrix:
        return self.data[0]

    @property
    def hi(self) -> Matrix:
        return self.data[1]

    @property
    def troubles(self) -> IntMatrix:
        return self.data[2].view(np.int64)

    def __getitem__(self, outputs: Any) -> Enclosures:
        return Enclosures(self.data[:, outputs])


def evaluate(tape: Tape, lo: Matrix, hi: Matrix, slots: Ints | None = None) -> Enclosures:
    """Enclose the outputs, or else the `slots`, on each box: a column of `lo` and `hi`, not empty."""
    if lo.shape != hi.shape or len(lo) != tape.variables:
        raise ValueError(f"expected ends of shape ({tape.variables}, boxes), but got {lo.shape} and {hi.shape}")
    outputs = tape.outputs if slots is None else slots
    results = np.empty((3, len(outputs), lo.shape[1]))
    _evaluate(tape.code, outputs, lo, hi, results, *work_space(len(tape), lo.shape[1]))
    return Enclosures(results)


@Kernel
def _evaluate(code: IntMatrix, outputs: Ints, lo: Matrix, hi: Matrix, results: Cube, work: Matrix, groups: int) -> None:
    count = len(outputs)
    for first in range(0, lo.shape[1], groups * WIDTH):
        enter_boxes(work, groups, lo, hi, first)
        forward(code, work, groups, lo.shape[0], len(code))
        for output in range(count):
            for group in range(groups):
                value, troubles = read(work, groups, outputs[output], group)
                column = first + group * WIDTH
                store(results, output, column, value[0])
                store(results, count + output, column, value[1])
                store(results, 2 * count + output, column, troubles)
