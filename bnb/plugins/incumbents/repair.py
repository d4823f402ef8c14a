"""Feasible points from nearly feasible ones, by Gauss–Newton steps of least length. It proves nothing."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.problem.model import Model, jacobian
from bnb.search.boxes import Boxes
from bnb.search.credits import CALL
from bnb.search.feasibility.inward import NOISE, SPARE, loosened
from bnb.search.feasibility.proof import into_domain
from interval.kernels.block import forward, work_space
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.lanes.vectors import WIDTH
from interval.numbers.shapes import Bools, Floats, IntMatrix, Ints, Matrix

MOST_ENTRIES = 200_000  # of the dense Jacobian
MOST_SIZE = 300  # variables or constraints, for a solver whose linear algebra is dense
_STEPS = 14
_HOPELESS = 4  # steps after which the violation must keep halving
_TINY = 1e-9  # a violation, relative to the constraints' slopes, that is left by rounding or by dependent rows
_MOST_WORK = 2**28  # in units of `Tape.cost`, since no clock is read here. The first point may use four times that


def repair(model: Model, boxes: Boxes) -> Matrix:
    """From the boxes with the least bounds, and from the narrowest, where the points are nearest to feasible."""
    chosen = np.arange(len(boxes))
    if len(boxes) > WIDTH:
        widths = ((boxes.hi - boxes.lo) / (1e-2 + np.abs(boxes.mid))).sum(axis=0)
        chosen = np.concatenate([np.argpartition(rank, WIDTH // 2)[: WIDTH // 2] for rank in (boxes.lower, widths)])
    return stepped_inward(model, (boxes.mid if boxes.hints is None else boxes.hints[0])[:, chosen], boxes)


def stepped_inward(model: Model, points: Matrix, boxes: Boxes) -> Matrix:
    """Up to `WIDTH` points, moved onto the equalities and just inside the inequalities if that succeeds.

    The work goes on the meter of `boxes`.
    """
    boxes.meter[0] += 4 * CALL
    points = into_domain(
        np.ascontiguousarray(points), model.lo, model.inner_lo, model.inner_hi, model.hi, model.integer
    )[0]
    if not 0 < len(model.constraints) * max(model.size, len(model.constraints)) <= MOST_ENTRIES or boxes.must_stop():
        return points
    pattern, rows = model.derived(jacobian), points.T.copy()
    tape, work = pattern.tape, work_space(len(pattern.tape), 1)[0]
    stalled = np.full(len(rows), np.inf)
    boxes.meter[0] += _gauss_newton(
        tape.code,
        tape.outputs,
        pattern.starts,
        pattern.variables,
        model.allowed,
        model.inner,
        model.integer,
        rows,
        stalled,
        work,
        float(WIDTH * tape.cost),
    )
    best = stalled.argmin()
    if stalled[best] < boxes.cutoff and model.size <= MOST_SIZE and not boxes.must_stop():
        rows[best] = loosened(model, rows[best], boxes.meter)
    return rows.T


@helper
def _solve_damped(gram: Matrix, right: Floats, size: int) -> None:
    """Cholesky's method in place. A row that depends on the earlier ones gets the multiplier 0."""
    for a in range(size):
        diagonal = gram[a, a]
        for b in range(a + 1):
            total = gram[a, b]
            for c in range(b):
                total -= gram[a, c] * gram[b, c]
            if b < a:
                gram[a, b] = total * gram[b, b]
            else:
                gram[a, a] = 1.0 / np.sqrt(total) if total > 1e-13 * diagonal else 0.0
        for c in range(a):
            right[a] -= gram[a, c] * right[c]
        right[a] *= gram[a, a]
    for a in range(size - 1, -1, -1):
        right[a] *= gram[a, a]
        for c in range(a):
            right[c] -= gram[a, c] * right[a]


@helper
def _shortfall(lo: float, hi: float, least: float, most: float, noise: float, room: float) -> tuple[float, bool]:
    """How far a value in lo..hi should move to lie within least..most, `room` to spare, and whether it does."""
    value, band = 0.5 * lo + 0.5 * hi, most - least
    if band == 0:
        return most - value, abs(most - value) <= (hi - lo) + 0.25 * noise
    margin = min(max(4 * (hi - lo) + noise + 2 * room, 0.001 * band if band < 1e-3 else 0.0), 0.5 * band)
    return min(max(value, least + margin), most - margin) - value, least + room <= lo and hi <= most - room


@helper
def _step(
    rows: Matrix,
    residuals: Floats,
    count: int,
    x: Floats,
    weights: Floats,
    domain: Matrix,
    gram: Matrix,
    scratch: Matrix,
) -> float:
    """Move x so that rows · step = residuals, and return the work. A variable stops on the border; the rest adapt."""
    right, step, spent = scratch[0], scratch[1], 0.0
    for _ in range(6):
        spent += count * (count + 4) * (len(x) + count / 3)
        for a in range(count):
            right[a] = residuals[a]
            for b in range(a + 1):
                total = 0.0
                for i in range(len(x)):
                    total += rows[a, i] * weights[i] * rows[b, i]
                gram[a, b] = total
        _solve_damped(gram, right, count)
        is_blocked = False
        for i in range(len(x)):
            step[i] = 0.0
            for a in range(count):
                step[i] += weights[i] * rows[a, i] * right[a]
            step[i] = step[i] if abs(step[i]) < inf else 0.0
            stop = min(max(x[i] + step[i], domain[0, i]), domain[1, i])
            if stop != x[i] + step[i] and weights[i] > 0:
                for a in range(count):
                    residuals[a] -= rows[a, i] * (stop - x[i])
                x[i], step[i], weights[i], is_blocked = stop, 0.0, 0.0, True
        if not is_blocked:
            break
    for i in range(len(x)):
        x[i] += step[i]
    return spent


@Kernel
def _gauss_newton(
    code: IntMatrix,
    outputs: Ints,
    starts: Ints,
    variables: Ints,
    allowed: Matrix,
    domain: Matrix,
    integer: Bools,
    points: Matrix,
    stalled: Floats,
    work: Matrix,
    sweep_cost: float,
) -> float:
    """Repair up to `WIDTH` points, the rows of `points`, in place, and return the work done.

    The tape is that of `model.jacobian`. `stalled` gets the objective at each point that ends just short, else +∞.
    """
    size, constraints, values = len(integer), allowed.shape[1], len(variables) + 1
    rows, gram = np.zeros((constraints, size)), np.zeros((constraints, constraints))
    residuals, weights, scratch = np.zeros(constraints), np.zeros(size), np.zeros((2, max(size, constraints)))
    held, violations = np.zeros((WIDTH, constraints)), np.zeros(WIDTH)
    spare, spent = 0.0, 0.0
    for k in range(constraints):
        if allowed[0, k] == allowed[1, k]:
            spare = SPARE
    for turn in range(_STEPS):
        for i in range(size):
            for lane in range(WIDTH):
                work[3 * i, lane] = work[3 * i + 1, lane] = points[min(lane, len(points) - 1), i]
                work[3 * i + 2, lane] = 0.0
        forward(code, work, 1, size, len(code))
        has_moved, spent = False, spent + sweep_cost
        for lane in range(len(points)):
            if violations[lane] < 0 or spent > (_MOST_WORK if lane else 4 * _MOST_WORK):
                continue
            x, count, violation = points[lane], 0, 0.0
            spent += constraints * (size + 20) + 8 * values
            for k in range(constraints):
                noise, length = 0.0, 1e-300
                for i in range(size):
                    rows[count, i] = 0.0
                for entry in range(starts[k + 1], starts[k + 2]):
                    slope, i = work[3 * outputs[entry], lane], variables[entry]
                    rows[count, i] = slope if abs(slope) < 1e100 else 0.0
                    noise += NOISE * abs(rows[count, i] * x[i])
                    length += abs(rows[count, i]) * (1.0 + abs(x[i]))
                lo, hi = work[3 * outputs[values + k], lane], work[3 * outputs[values + k] + 1, lane]
                residuals[count], is_met = _shortfall(lo, hi, allowed[0, k], allowed[1, k], noise, spare * noise)
                if not is_met:
                    violation += abs(residuals[count]) / length + 1e-300
                # A constraint that was once violated stays in the system, or the steps would zigzag.
                if not is_met or held[lane, k] or allowed[1, k] - allowed[0, k] < 1e-3:
                    held[lane, k], count = 1.0, count + 1
            stalled[lane] = work[3 * outputs[values - 1], lane] if 0 < violation < _TINY else inf
            if not 0 < violation < (inf if turn < _HOPELESS else 0.5 * violations[lane] + 1e-12):
                violations[lane] = -1.0
                continue
            for i in range(size):
                weights[i] = 0.0 if integer[i] else (1e-2 + abs(x[i])) ** 2
            spent += _step(rows, residuals, count, x, weights, domain, gram, scratch)
            violations[lane], has_moved = violation, True
        if not has_moved:
            break
    return spent
