"""Solves the relaxations of a batch of boxes, with the solver that suits their size."""

from __future__ import annotations

from math import inf, nan

import numpy as np

from bnb.plugins.contractors.propagation import propagated_slots
from bnb.plugins.relaxation.cuts import Curves
from bnb.plugins.relaxation.dense import relax
from bnb.plugins.relaxation.highs import Highs
from bnb.plugins.relaxation.relaxed_box import ROUNDS, conclude, program_of
from bnb.plugins.relaxation.structure import Structure, structure
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.search.credits import CALL
from interval.kernels.block import work_space
from interval.kernels.evaluation import evaluate
from interval.numbers.shapes import Cube, Floats, Matrix

DENSE_COLUMNS = 400  # up to here the compiled method is the faster
_TIGHTENED_COLUMNS = 250
_WORK_PER_CALL = 2000  # columns times boxes, between two looks at the time limit
_HIGHS_SECONDS = 0.7


def relaxed(model: Model, boxes: Boxes, tighten: bool = False) -> Matrix:
    """By box: lower ends, upper ends, the minimizer, scores, multipliers, and the bound.

    A box with nothing below the cutoff has a bound of at least that. With `tighten`, each variable that is an
    integer or lies under a nonlinear node is also minimized and maximized.
    """
    parts, size = model.derived(structure), model.size
    ranges = propagated_slots(model, parts.tape, parts.watched, boxes.lo, boxes.hi, boxes.cutoff)
    results = np.zeros((4 * size + len(model.constraints) + 1, len(boxes)))
    results[: 3 * size] = np.concatenate([ranges[0, :size], ranges[1, :size], boxes.mid])
    alive = np.flatnonzero((ranges[0] <= ranges[1]).all(axis=0))
    results[-1] = inf
    results[-1, alive] = ranges[0, parts.columns, alive]

    chosen = _at_best_point(parts, boxes.best)
    curves = Curves(parts.curves.code, parts.curves.outputs, work_space(len(parts.curves) + 1, 1)[0])
    wanted = (parts.is_nonlinear | model.integer) & (tighten and parts.columns <= _TIGHTENED_COLUMNS)
    highs = Highs() if parts.columns > DENSE_COLUMNS else None
    together = 1 if highs else max(1, 20 * _WORK_PER_CALL // parts.columns**2)
    for first in range(0, len(alive), together):
        if boxes.must_stop():
            break
        some = alive[first : first + together]
        own_ranges, own = ranges.take(some, axis=2), results.take(some, axis=1)
        if highs:
            _through_highs(highs, model, curves, own_ranges, boxes.cutoff, chosen, own)
            boxes.meter[0] += 100 * CALL + 2 * CALL * parts.columns
        else:
            boxes.meter[0] += relax(
                parts.forms, parts.nodes, curves, own_ranges, model.allowed, boxes.cutoff, chosen, wanted, own
            )
        own[-1] = np.fmax(own[-1], results[-1, some])
        results[:, some] = own
    boxes.meter[0] += 8 * CALL
    return results


def _through_highs(
    highs: Highs, model: Model, curves: Curves, ranges: Cube, cutoff: float, chosen: Floats, results: Matrix
) -> None:
    parts = model.derived(structure)
    forms, nodes, size = parts.forms, parts.nodes, parts.columns
    program, state = program_of(forms, nodes, curves, ranges, 0, model.allowed, cutoff, chosen, model.size)
    highs.start(program, size)
    for _ in range(ROUNDS):
        answer, multipliers = highs.solve(program, _HIGHS_SECONDS), np.zeros(len(program.sides))
        if answer is None or not answer.fits(program.filled[0] - size, size):
            return
        multipliers[size : program.filled[0]] = answer.multipliers
        if answer.point is not None:
            state.values[:size] = answer.point
        if not conclude(program, state, forms, nodes, curves, multipliers, answer.point is None, results, 0):
            return


def _at_best_point(parts: Structure, best: Floats | None) -> Floats:
    """Every form at the incumbent: with the tangents there, a convex problem closes at once."""
    if best is None:
        return np.full(len(parts.watched), nan)
    return evaluate(parts.tape, best[:, None], best[:, None], parts.watched).lo[:, 0].copy()
