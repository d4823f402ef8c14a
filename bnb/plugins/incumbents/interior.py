"""Good points of large sparse models: fix the integers, and solve the rest locally. It proves nothing."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from bnb.plugins.contractors.propagation import propagated_slots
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
from bnb.system.highs import on_own_thread
from interval.graph.interrupts import Interrupted, interruptible
from interval.lanes.vectors import WIDTH
from interval.numbers.shapes import Floats, Matrix

Box = tuple[Floats, Floats]

NEARLY_FEASIBLE = 1e-4  # what polishing may mend
_ROUNDS = 16  # of propagation, which along a chain of equalities would go on and on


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
    start = within_bounds(model, start)
    box = with_integers_of(model, start, meter)
    if box is None:
        return np.empty((model.size, 0))
    return suggestions(model, lambda: completed(model, box, start, must_stop, meter), must_stop)


def within_bounds(model: Model, start: Floats) -> Floats:
    return np.clip(np.where(np.isfinite(start), start, 0.0), model.lo, model.hi)


def suggestions(model: Model, find: Callable[[], list[Floats]], must_stop: Callable[[], bool]) -> Matrix:
    """One thread serves all of HiGHS's runs. No signal's handler runs there, whose exception a solver would swallow."""

    def run() -> list[Floats]:
        with np.errstate(all="ignore"), suppress(Interrupted, TooDense), interruptible(must_stop):
            return [] if must_stop() else find()
        return []

    return np.array(on_own_thread(run)).reshape(-1, model.size).T.copy()


def completed(model: Model, box: Box, start: Floats, must_stop: Callable[[], bool], meter: list[float]) -> list[Floats]:
    """Points in a box in which the integers are fixed."""
    problem, simplex = Subproblem(model, *box, start, meter), Simplex(must_stop, meter)
    z = local_minimum(problem, simplex, must_stop)
    return polished(model, problem.point(z), simplex, meter) if problem.violation(z) <= NEARLY_FEASIBLE else []


def with_integers_of(model: Model, point: Floats, meter: list[float]) -> Box | None:
    lo, hi = np.where(model.integer, np.rint(point), [model.lo, model.hi])
    return narrowed(model, lo, hi, meter)


def narrowed(model: Model, lo: Floats, hi: Floats, meter: list[float]) -> Box | None:
    tape = model.derived(values_tape)
    meter[0] += 3 * CALL + _ROUNDS * WIDTH * tape.cost
    ends = propagated_slots(model, tape, np.arange(model.size), lo[:, None].copy(), hi[:, None].copy(), np.inf, _ROUNDS)
    return (ends[0, :, 0], ends[1, :, 0]) if (ends[0] <= ends[1]).all() else None


def local_minimum(problem: Subproblem, simplex: Simplex, must_stop: Callable[[], bool]) -> Floats:
    """In the problem's units as they are afterwards."""
    if not len(problem.free):
        return problem.start
    z, ending = slp_minimum(problem, problem.start, simplex)
    if ending in (Ending.MINIMUM, Ending.EMPTY) or problem.is_linear or must_stop():
        return z
    is_warm, first = ending is Ending.CURVED, z * problem.units
    z = barrier_minimum(problem, problem.rescaled(z) if is_warm else problem.start, must_stop, is_warm)
    weight, z = problem.weights[0], problem.rescaled(z)
    if problem.violation(z) > 1e-6:
        z, ending = slp_minimum(problem, z, simplex, 8)
        is_rough = ending is Ending.CURVED
    else:  # the objective was much steeper at the start, so its tolerance was too wide
        is_rough = problem.weights[0] > 30 * weight
    if is_rough and not must_stop():
        z = barrier_minimum(problem, z, must_stop, True)
    return min(first / problem.units, z, key=problem.rank)
