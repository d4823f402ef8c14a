"""The mean-value form of the Lagrangian, with the multipliers that a box has inherited."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.problem.model import Model, values_tape
from bnb.search.boxes import Boxes
from bnb.search.credits import CALL
from interval.graph.derivatives import differentiate
from interval.kernels.evaluation import evaluate
from interval.kernels.forms import as_slopes, lower_centres, mean_value_lower
from interval.kernels.tape import Tape
from interval.numbers.shapes import Floats


def lagrangian(model: Model, boxes: Boxes) -> Floats:
    """Near a constrained minimizer this is flat, as the objective is not. Where it is silent, the natural bound."""
    bounds = _centred_form(model, boxes)
    silent = bounds == -inf
    return np.where(silent, boxes.values.lo[0], bounds) if silent.any() else bounds


def early_lagrangian(model: Model, boxes: Boxes) -> Boxes:
    """The same as a contractor, which can run before the linear programs and spare some."""
    if not boxes.multipliers.any():
        return boxes
    boxes.meter[0] += 6 * CALL + 6 * model.derived(values_tape).cost * len(boxes)
    return boxes.narrowed(boxes.lo, boxes.hi, _centred_form(model, boxes))


def _centred_form(model: Model, boxes: Boxes) -> Floats:
    """Of f + Σ y·(g − limit). With the upper limit for y > 0 and the lower for y < 0, no feasible point has a
    positive term, so this is at most f whatever the multipliers are.
    """
    limits = np.where(boxes.multipliers > 0, model.constraint_hi[:, None], model.constraint_lo[:, None])
    usable = np.isfinite(limits) & np.isfinite(boxes.multipliers)
    parameters = np.where(usable, boxes.multipliers, 0.0), np.where(usable, limits, 0.0)
    value_tape, slope_tape = model.derived(_tapes)
    lo, hi = (np.concatenate([end, *parameters]) for end in (boxes.lo, boxes.hi))
    slopes = as_slopes(evaluate(slope_tape, lo, hi).data)
    centres = lower_centres(boxes.lo, boxes.hi, slopes)
    points = np.concatenate([centres, *parameters])
    return mean_value_lower(boxes.lo, boxes.hi, slopes, centres, evaluate(value_tape, points, points).lo[0])


def _tapes(model: Model) -> tuple[Tape, Tape]:
    """The Lagrangian, alone and with its partials. The multipliers and then the limits follow the variables.

    One reverse sweep sums the multipliers of a shared term before they meet its wide slope, so they can cancel.
    """
    graph, total, count = model.graph.copy(), model.objective, len(model.constraints)
    for k, constraint in enumerate(model.constraints, start=model.size):
        excess = graph.apply("sub", constraint.node, graph.variable(k + count))
        total = graph.apply("add", total, graph.apply("mul", graph.variable(k), excess))
    partials, inputs = differentiate(graph, total), model.size + 2 * count
    slopes = [partials.get(index, graph.zero) for index in range(model.size)]
    return Tape(graph, inputs, [total]), Tape(graph, inputs, [total], slopes)
