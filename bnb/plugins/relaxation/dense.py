"""The relaxations of a batch of boxes, solved by the compiled simplex method."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.relaxation.cuts import Curves
from bnb.plugins.relaxation.program import Forms, Program, clear, safe_bound
from bnb.plugins.relaxation.relaxed_box import (
    ROUNDS,
    allocate,
    is_refuted,
    record_bounds,
    record_hints,
    set_up,
    take_answer,
)
from bnb.plugins.relaxation.simplex import (
    INFEASIBLE,
    SOLVED,
    Simplex,
    dual_simplex,
    export,
    export_duals,
    new_simplex,
    primal_simplex,
    scale_rows,
    start,
)
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Bools, Cube, Floats, IntMatrix, Matrix


@helper
def _tighten(lp: Simplex, program: Program, bounds: Matrix, wanted: Bools, costs: Matrix, scratch: Matrix) -> None:
    """Minimize and maximize each wanted variable, unless some vertex on the way has shown that it cannot move."""
    for j in range(len(wanted)):
        scratch[0, j], scratch[1, j] = inf, -inf
    for turn in range(2 * len(wanted)):
        for j in range(len(wanted)):
            scratch[0, j], scratch[1, j] = min(scratch[0, j], lp.point[j]), max(scratch[1, j], lp.point[j])
        j, side = turn % len(wanted), turn // len(wanted)
        sense, worthwhile = 1.0 - 2.0 * side, 0.05 * (lp.sides[j, 1] - lp.sides[j, 0])
        may_move = wanted[j] and abs(scratch[side, j] - lp.sides[j, side]) > worthwhile
        if may_move and primal_simplex(lp, program, j, sense, worthwhile, scratch[2]):
            export(lp, program, lp.duals, lp.units[j])
            clear(costs)
            costs[j, 0] = costs[j, 1] = sense
            bounds[j, side] = sense * max(sense * bounds[j, side], safe_bound(program, bounds, lp.multipliers, costs))
            if bounds[j, 0] > bounds[j, 1]:
                return


@Kernel
def relax(
    forms: Forms,
    nodes: IntMatrix,
    curves: Curves,
    ranges: Cube,
    allowed: Matrix,
    cutoff: float,
    chosen: Floats,
    wanted: Bools,
    results: Matrix,
) -> float:
    """Fill a column of `results` for each box, and tighten the `wanted` variables. Returns the work done."""
    size, work = len(wanted) + len(nodes), 0.0
    program, state = allocate(forms, nodes, len(wanted))
    lp, scratch = new_simplex(size, len(program.sides), len(program.columns)), np.zeros((3, size))
    for box in range(ranges.shape[2]):
        set_up(program, state, forms, nodes, curves, ranges, box, allowed, cutoff, chosen)
        start(lp, program, state.sides)
        status = SOLVED
        for turn in range(ROUNDS):
            status, rows = dual_simplex(lp, program), program.filled[0]
            if status == INFEASIBLE and is_refuted(program, state, lp.multipliers):
                break
            export_duals(lp, program, scratch[2])
            for j in range(size):
                state.values[j] = lp.origins[j] + lp.units[j] * lp.point[j]
            if not take_answer(
                program, state, forms, nodes, curves, lp.multipliers, status == SOLVED and turn < ROUNDS - 1
            ):
                break
            scale_rows(lp, program, rows)
        if state.bound[0] < cutoff:
            record_hints(program, state, forms, nodes, lp.multipliers, results, box)
            if status == SOLVED:
                _tighten(lp, program, state.sides, wanted, state.costs, scratch)
        record_bounds(state, len(wanted), results, box)
        work += (20 + lp.pivots[0]) * (size * size / 8 + 4.0 * program.starts[program.filled[0]] + 200)
        lp.pivots[0] = 0
    return work
