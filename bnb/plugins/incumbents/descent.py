"""Good points early, from projected L-BFGS on a gradient tape. It knows bounds only, and proves nothing.

The lanes of one group try eight step lengths at once, so an iteration takes a single sweep.
"""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.incumbents.starts import starting_points
from bnb.problem.model import Model, gradient_tape
from bnb.search.boxes import Boxes
from interval.kernels.block import forward, work_space
from interval.kernels.compiler.bridge import bits_of
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.lanes.vectors import WIDTH
from interval.numbers.shapes import Floats, IntMatrix, Ints, Matrix
from interval.numbers.table import UNDEFINED

STARTS = 3
_MEMORY = 10
_STEPS = (1.0, 0.5, 2.0, 0.2, 6.0, 0.04, 4e-3, 2e-4)
_SHRINK = 1e-5  # of the steps, when even the shortest fails


def descent(model: Model, boxes: Boxes) -> Matrix:
    """L-BFGS from a few points of the batch, with integer variables held where they start."""
    tape, points = model.derived(gradient_tape), starting_points(model, boxes, STARTS)
    reach = 0.1 * float(np.minimum(boxes.hi[:, 0] - boxes.lo[:, 0], 1e3).max())
    iterations = min(60 + 10 * model.size, max(2, 2 * 10**7 // tape.cost))  # the latter: well below a second
    for x in points:
        if boxes.must_stop():
            break
        lo, hi = np.where(model.integer, x, model.inner_lo), np.where(model.integer, x, model.inner_hi)
        descend(tape.code, tape.outputs, x, lo, hi, reach, iterations, work_space(len(tape), 1)[0])
    return points.T


@helper
def _try_steps(
    code: IntMatrix, objective: int, x: Floats, direction: Floats, lo: Floats, hi: Floats, work: Matrix, to_beat: float
) -> int:
    """The lane of the best step that falls below `to_beat`, or −1."""
    for i in range(len(x)):
        for lane in range(WIDTH):
            moved = x[i] + _STEPS[lane] * direction[i]
            work[3 * i, lane] = work[3 * i + 1, lane] = min(max(moved, lo[i]), hi[i]) if abs(moved) < inf else x[i]
            work[3 * i + 2, lane] = 0.0
    forward(code, work, 1, len(x), len(code))
    best = -1
    for lane in range(WIDTH):
        value = work[3 * objective + 1, lane]
        if value < to_beat and not bits_of(work[3 * objective + 2, lane]) & UNDEFINED:
            best, to_beat = lane, value
    return best


@helper
def _dot(a: Floats, b: Floats, weights: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i] * weights[i]
    return total


@helper
def _quasi_newton(direction: Floats, free: Floats, moves: Matrix, changes: Matrix, pairs: int, scratch: Matrix) -> bool:
    """Turn −gradient into the L-BFGS direction over the free variables, if any pair has positive curvature."""
    scale = 0.0
    for back in range(min(pairs, _MEMORY)):
        k = (pairs - 1 - back) % _MEMORY
        curvature = _dot(moves[k], changes[k], free)
        scratch[0, k] = 1.0 / curvature if curvature > 1e-300 else 0.0
        scratch[1, k] = scratch[0, k] * _dot(moves[k], direction, free)
        if scale == 0.0 and scratch[0, k] > 0.0:
            scale = curvature / _dot(changes[k], changes[k], free)
        for i in range(len(free)):
            direction[i] -= scratch[1, k] * changes[k, i] * free[i]
    for i in range(len(free)):
        direction[i] *= scale
    for back in range(min(pairs, _MEMORY) - 1, -1, -1):
        k = (pairs - 1 - back) % _MEMORY
        weight = scratch[1, k] - scratch[0, k] * _dot(changes[k], direction, free)
        for i in range(len(free)):
            direction[i] += weight * moves[k, i] * free[i]
    return scale > 0.0


@Kernel
def descend(
    code: IntMatrix, outputs: Ints, x: Floats, lo: Floats, hi: Floats, reach: float, iterations: int, work: Matrix
) -> None:
    """Move x downhill within lo..hi. The outputs are f and its gradient; `reach` is the first step's length."""
    size = len(x)
    slope, direction, free = np.zeros(size), np.zeros(size), np.zeros(size)
    moves, changes, scratch = np.zeros((_MEMORY, size)), np.zeros((_MEMORY, size)), np.zeros((2, _MEMORY))
    value, pairs, failures, stalls = inf, 0, 0, 0
    for iteration in range(iterations):
        lane = _try_steps(code, outputs[0], x, direction, lo, hi, work, value)
        if lane < 0:
            failures, pairs, reach = failures + 1, 0, reach * _SHRINK
            if iteration == 0 or failures == 3:
                return
        else:
            k, longest = pairs % _MEMORY, 0.0
            for i in range(size):
                following = 0.5 * (work[3 * outputs[1 + i], lane] + work[3 * outputs[1 + i] + 1, lane])
                following = (
                    following
                    if abs(following) < 1e150
                    else np.sign(following) * 1e150
                    if following == following
                    else 0.0
                )
                moves[k, i], changes[k, i] = work[3 * i, lane] - x[i], following - slope[i]
                x[i], slope[i], longest = work[3 * i, lane], following, max(longest, abs(moves[k, i]))
            before, value = value, work[3 * outputs[0] + 1, lane]
            stalls = stalls + 1 if before - value <= 1e-13 * abs(value) + 1e-15 else 0
            if stalls == 3:
                return
            if iteration > 0:
                pairs, failures, reach = pairs + 1, 0, 3.0 * longest
        steepest = 0.0
        for i in range(size):
            free[i] = 0.0 if (x[i] <= lo[i] and slope[i] >= 0) or (x[i] >= hi[i] and slope[i] <= 0) else 1.0
            direction[i] = -slope[i] * free[i]
            steepest = max(steepest, abs(direction[i]))
        if steepest == 0.0:
            return
        if not _quasi_newton(direction, free, moves, changes, pairs, scratch):
            for i in range(size):
                direction[i] = -slope[i] * free[i] * (reach / steepest)
