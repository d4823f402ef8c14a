"""Good points of large sparse models: fix the integers, and solve the rest locally. It proves nothing."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from bnb.plugins.contractors.propagation import propagated
from bnb.plugins.incumbents.barrier import barrier_minimum
from bnb.plugins.incumbents.chain_rule import TooDense
from bnb.plugins.incumbents.polish import polished
from bnb.plugins.incumbents.programs import Simplex
from bnb.plugins.incumbents.slp import Ending, slp_minimum
from bnb.plugins.incumbents.starts import starting_points
from bnb.plugins.incumbents.subproblem import Subproblem
from bnb.problem.model import Model, values_tape
from bnb.search.boxes import Boxes
from bnb.search.credits import CALL
from interval.graph.interrupts import Interrupted, interruptible
from interval.lanes.vectors import WIDTH
from interval.numbers.shapes import Floats, Matrix

NEARLY_FEASIBLE = 1e-5  # what polishing may mend


def interior(model: Model, boxes: Boxes) -> Matrix:
    """From the relaxation's minimizer if there is one, with the integer variables fixed where they start."""
    if boxes.hints is None:
        start = starting_points(model, boxes, 1)[0]
    else:
        start = boxes.hints[0][:, boxes.lower.argmin() if boxes.step % 2 else boxes.step % len(boxes)]
    return local_points(model, start, boxes.must_stop, boxes.meter)


def local_points(model: Model, start: Floats, must_stop: Callable[[], bool], meter: list[float]) -> Matrix:
    """As columns, suggestions near a local minimizer with the integers of `start`; none if that seems infeasible.

    The work is added to `meter[0]`, in units of `Tape.cost`.
    """
    points: list[Floats] = []
    with np.errstate(all="ignore"), suppress(Interrupted, TooDense), interruptible(must_stop):
        start = np.clip(np.where(np.isfinite(start), start, 0.0), model.lo, model.hi)
        start = np.where(model.integer, np.rint(start), start)
        lo, hi = np.where(model.integer, start, [model.lo, model.hi])
        box = narrowed(model, lo, hi, meter)
        if box is not None and not must_stop():
            problem, simplex = Subproblem(model, *box, start, meter), Simplex(must_stop, meter)
            z = local_minimum(problem, simplex, must_stop)
            if problem.violation(z) <= NEARLY_FEASIBLE:
                points = polished(model, problem.point(z), simplex, meter)
    return np.array(points).reshape(-1, model.size).T.copy()


def narrowed(model: Model, lo: Floats, hi: Floats, meter: list[float]) -> tuple[Floats, Floats] | None:
    meter[0] += CALL + 20 * WIDTH * model.derived(values_tape).cost
    los, his, _ = propagated(model, lo[:, None].copy(), hi[:, None].copy(), np.inf)
    return (los[:, 0], his[:, 0]) if (los <= his).all() else None


def local_minimum(problem: Subproblem, simplex: Simplex, must_stop: Callable[[], bool]) -> Floats:
    if not len(problem.free):
        return problem.start
    z, ending = slp_minimum(problem, problem.start, simplex)
    if ending is Ending.MINIMUM or problem.is_linear or must_stop():
        return z
    found = barrier_minimum(
        problem, z if ending is Ending.CURVED else problem.start, must_stop, ending is Ending.CURVED
    )
    if problem.violation(found) > 1e-7:
        found, ending = slp_minimum(problem, found, simplex, 12)
    return min(z, found, key=problem.rank)
