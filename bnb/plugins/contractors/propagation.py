"""Propagation through the shared graph: forward to the functions' values, and backward from what they may be.

Each slot of the tape keeps an interval that holds its node's value at every point that survives: one that is feasible,
has an objective of at most the cutoff and, if the tape has a gradient, meets the first-order conditions.
"""

from __future__ import annotations

from math import inf
from typing import Any

import numpy as np

from bnb.problem.model import Model, functions, gradient, incidence, values_tape
from bnb.search.boxes import Boxes
from interval.kernels.block import backward, enter_boxes, forward_within, has_trouble, narrow, read, work_space
from interval.kernels.compiler.bridge import any_lane, broadcast, load, rule, store
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.kernels.sweeps import NARROWED
from interval.kernels.tape import Tape
from interval.lanes.span import Span, empty, span
from interval.lanes.vectors import WIDTH, Lanes, Mask, ceil, floor, greater, lesser, select
from interval.numbers.shapes import Bools, Cube, Floats, IntMatrix, Ints, Matrix
from interval.numbers.table import EMPTY, NOT_LIPSCHITZ, UNDEFINED

_LEAST_ROUNDS, _MOST_ROUNDS = 4, 400
_WORK = 4096  # boxes times rounds: a few boxes can afford to reach the fixed point
_NONE: Ints = np.zeros(0, dtype=np.int64)
_PROGRESS = 0.9  # another round follows one that leaves a side less than this share of its width


def propagation(model: Model, boxes: Boxes) -> Boxes:
    """Of the constraints, the functions' domains, and objective ≤ cutoff."""
    return boxes.narrowed(*propagated(model, boxes.lo, boxes.hi, boxes.cutoff))


def stationarity(model: Model, boxes: Boxes) -> Boxes:
    """The same, and of ∂f/∂xᵢ = 0 for each variable that no constraint or border holds in place."""
    return boxes.narrowed(*propagated(model, boxes.lo, boxes.hi, boxes.cutoff, first_order=True))


def propagated(
    model: Model, lo: Matrix, hi: Matrix, cutoff: float | Floats, first_order: bool = False
) -> tuple[Matrix, Matrix, Floats]:
    """New ends, (+∞, −∞) for a box that is dropped, and lower bounds of the objective."""
    tape = model.derived(first_order_tape if first_order else values_tape)
    lo, hi, objective = _run(model, tape, tape.outputs[:1], lo, hi, cutoff, _MOST_ROUNDS)
    return lo, hi, objective[0, 0]


def propagated_slots(
    model: Model, tape: Tape, slots: Ints, lo: Matrix, hi: Matrix, cutoff: float, rounds: int = _MOST_ROUNDS
) -> Cube:
    """The ends of some slots of a tape whose outputs are the model's functions, on the points that survive."""
    return _run(model, tape, slots, lo, hi, cutoff, rounds)[2]


def _run(
    model: Model, tape: Tape, watched: Ints, lo: Matrix, hi: Matrix, cutoff: float | Floats, rounds: int
) -> tuple[Matrix, Matrix, Cube]:
    count = lo.shape[1]
    starts, constraints_of = model.derived(incidence) if len(tape.ends) > 1 else (_NONE, _NONE)
    return propagate(
        tape.reversible_code,
        tape.outputs,
        tape.ends[0],
        model.allowed,
        model.inner,
        model.integer,
        starts,
        constraints_of,
        lo,
        hi,
        np.full(count, cutoff, dtype=float),
        min(max(_WORK // count, _LEAST_ROUNDS), rounds),
        watched,
        *work_space(len(tape), count),
    )


def first_order_tape(model: Model) -> Tape:
    return Tape(model.graph, model.size, functions(model), model.derived(gradient))


@rule
def _whole_part(side: Span) -> Span:
    return Span(ceil(side.lo), floor(side.hi))


@rule
def _outcome(side: Span, before: Span, verdict: Lanes) -> tuple[Span, Mask]:
    """The side, empty if the box is; and whether it shrank enough to go on."""
    alive = ~(verdict.as_bits() & EMPTY).nonzero()
    shrank = side.hi - side.lo < _PROGRESS * (before.hi - before.lo)
    found_end = ((before.lo == -inf) & (side.lo > -inf)) | ((before.hi == inf) & (side.hi < inf))
    return select(alive, side, empty()), alive & (shrank | found_end)


@rule
def _is_regular(troubles: Lanes, verdict: Lanes) -> Mask:
    return ~(troubles.as_bits() & NOT_LIPSCHITZ).nonzero() & ~(verdict.as_bits() & EMPTY).nonzero()


@rule
def _and_bounded(so_far: Mask, side: Span) -> Mask:
    return so_far & (side.lo > -inf) & (side.hi < inf)


@rule
def _and_slack(so_far: Mask, value: Span, troubles: Lanes, allowed: Span) -> Mask:
    inside = ((value.lo > allowed.lo) | (allowed.lo == -inf)) & ((value.hi < allowed.hi) | (allowed.hi == inf))
    return so_far & inside & ~(troubles.as_bits() & NOT_LIPSCHITZ).nonzero()


@rule
def _first_order(side: Span, slope: Span, inner: Span) -> tuple[Span, Span]:
    """The slope is zero, or points out of the domain on its border; so a strict one pins the variable there."""
    allowed = span(select(side.hi >= inner.hi, -inf, 0.0), select(side.lo <= inner.lo, inf, 0.0))
    pinned = span(
        select(slope.hi < 0, greater(side.lo, inner.hi), side.lo),
        select(slope.lo > 0, lesser(side.hi, inner.lo), side.hi),
    )
    return allowed, pinned


@helper
def _is_interior_regular(work: Matrix, groups: int, group: int, objective: int, size: int) -> Any:
    """Lanes in which a minimizing sequence has a limit, around which the objective is Lipschitz."""
    regular = _is_regular(read(work, groups, objective, group)[1], read(work, groups, 0, group)[1])
    for i in range(size):
        regular = _and_bounded(regular, read(work, groups, i, group)[0])
    return regular


@Kernel
def propagate(
    code: IntMatrix,
    outputs: Ints,
    values_end: int,
    allowed: Matrix,
    domain: Matrix,
    integer: Bools,
    starts: Ints,
    constraints_of: Ints,
    box_lo: Matrix,
    box_hi: Matrix,
    cutoffs: Floats,
    rounds: int,
    watched: Ints,
    work: Matrix,
    groups: int,
) -> tuple[Matrix, Matrix, Cube]:
    """The narrowed ends, reversed for an empty box, and the ends of the `watched` slots.

    The outputs are the objective, the constraints, and perhaps the objective's gradient, whose slots begin at
    `values_end`. `allowed` has the constraints' ranges and `domain` the inner bounds. Variable i occurs in the
    constraints `constraints_of[starts[i]:starts[i + 1]]`.
    """
    size, count = box_lo.shape
    functions = 1 + allowed.shape[1]
    lo, hi, ranges = np.copy(box_lo), np.copy(box_hi), np.empty((2, len(watched), count))
    everywhere = broadcast(True)
    for first in range(0, count, groups * WIDTH):
        enter_boxes(work, groups, lo, hi, first)
        has_slopes = False
        for turn in range(rounds):
            forward_within(code, work, groups, size, values_end, turn > 0)
            again, wants_slopes = turn == 0 and len(watched) > 1, False  # watched slots should see the first narrowing
            for group in range(groups):
                limits = broadcast(-inf), load(cutoffs, 0, first + group * WIDTH)
                narrow(work, groups, outputs[0], group, limits, everywhere)
                for k in range(1, functions):
                    limits = broadcast(allowed[0, k - 1]), broadcast(allowed[1, k - 1])
                    narrow(work, groups, outputs[k], group, limits, everywhere)
                if len(outputs) > functions:
                    wants_slopes |= any_lane(_is_interior_regular(work, groups, group, outputs[0], size))
                    # The cutoff may keep an argument away from a pole, which only the next sweep can see.
                    again |= turn == 0 and any_lane(has_trouble(read(work, groups, outputs[0], group)[1], UNDEFINED))
            if wants_slopes:
                forward_within(code, work, groups, values_end, len(code), has_slopes)
                has_slopes = True
                for group in range(groups):
                    regular = _is_interior_regular(work, groups, group, outputs[0], size)
                    for i in range(size):
                        if integer[i]:
                            continue
                        free = regular  # to move either way without leaving the feasible set
                        for k in constraints_of[starts[i] : starts[i + 1]]:
                            value, troubles = read(work, groups, outputs[1 + k], group)
                            free = _and_slack(free, value, troubles, (allowed[0, k], allowed[1, k]))
                        side, slope = (
                            read(work, groups, i, group)[0],
                            read(work, groups, outputs[functions + i], group)[0],
                        )
                        slope_limits, pinned = _first_order(side, slope, (domain[0, i], domain[1, i]))
                        narrow(work, groups, outputs[functions + i], group, slope_limits, free)
                        narrow(work, groups, i, group, pinned, free)
                backward(code, work, groups, values_end, len(code), NARROWED)
            backward(code, work, groups, size, values_end, NARROWED | UNDEFINED)
            for group in range(min(groups, (count - first + WIDTH - 1) // WIDTH)):
                column = first + group * WIDTH
                for i in range(size):
                    if integer[i]:
                        narrow(work, groups, i, group, _whole_part(read(work, groups, i, group)[0]), everywhere)
                verdict = read(work, groups, 0, group)[1]
                for i in range(size):
                    before = load(lo, i, column), load(hi, i, column)
                    side, shrank = _outcome(read(work, groups, i, group)[0], before, verdict)
                    store(lo, i, column, side[0])
                    store(hi, i, column, side[1])
                    again |= any_lane(shrank)
            if not again:
                break
        for group in range(groups):
            verdict = read(work, groups, 0, group)[1]
            for k in range(len(watched)):
                value = read(work, groups, watched[k], group)[0]
                value = _outcome(value, value, verdict)[0]
                store(ranges, k, first + group * WIDTH, value[0])
                store(ranges, len(watched) + k, first + group * WIDTH, value[1])
    return lo, hi, ranges
