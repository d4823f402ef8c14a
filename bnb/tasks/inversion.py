"""Set inversion: a box is inside if its image lies in the target, goes if it misses it, and is cut otherwise."""

from __future__ import annotations

from functools import partial

import numpy as np

from bnb.plugins.branching import widest
from bnb.plugins.contractors.propagation import propagation
from bnb.problem.domain import Domain
from bnb.problem.model import Model, jacobian
from bnb.problem.options import Options
from bnb.problem.result import Status
from bnb.problem.statement import Statement
from bnb.search.boxes import Boxes
from bnb.search.loop import Search
from bnb.search.roles import Plugins
from bnb.search.running import running
from bnb.tasks.paving.box_sets import BoxSet
from bnb.tasks.paving.pruning import (
    MOST_FLOATS,
    BranchAndPrune,
    Paver,
    are_met,
    at_midpoints,
    coarseness,
    count,
    in_order,
    level,
    prepared,
)
from bnb.tasks.paving.results import BoxList, Paving, counted
from interval import IntervalArray
from interval.kernels.evaluation import Enclosures
from interval.numbers.shapes import Bools, Cube, Matrix
from interval.numbers.table import NOT_CONTINUOUS


def pave(stated: Statement, targets: Domain, options: Options) -> Paving:
    """The constraints' ranges are the targets' outer ends."""
    assert options.xtol is not None
    with running(options) as run:
        if (model := prepared(stated, run)) is None:
            model, examined, stopped = Model.from_statement(stated), 0, run.limits.reason
            inside, boundary = in_order(model, []), BoxSet.everything(model)
        else:
            paver = Paver(model, _plugins(model), options.xtol, partial(_is_inside, targets.inner))
            solver = BranchAndPrune(Search(paver, None))
            most = MOST_FLOATS // len(Boxes.none(model).data)

            def mind_memory() -> None:
                solver.gave_up = solver.search.waiting + count(paver.collected) + count(paver.settled) > most

            stopped, examined = run.drive(solver, mind_memory), solver.found.boxes
            inside = in_order(model, paver.settled)
            boundary = in_order(model, [solver.search.remaining().data, *paver.collected])
        status: Status = "optimal"
        message = f"The preimage holds {counted(len(inside))}, and the rest of it lies in {counted(len(boundary))}."
        if not len(inside) + len(boundary):
            status, message = "infeasible", "No point within the bounds is mapped into the target."
        elif stopped:
            status, message = "limit", f"{message} The boundary is coarse: the search stopped because {stopped}."
        elif boundary.too_wide(options.xtol, model.integer).any():
            status = "undecided"
            message += " The boundary is coarser than xtol: it is unbounded, or would take too many boxes."
        names = tuple(variable.name for variable in stated.variables)
        lists = (BoxList(cover.lo.T, cover.hi.T) for cover in (inside, boundary))
        return Paving(status, message, names, examined, run.limits.elapsed, *lists)


def _plugins(model: Model) -> Plugins:
    cost = 10 * model.derived(jacobian).tape.cost + 60 * model.size
    return Plugins([level], [propagation, _drop_outside], [], _coarsest, widest, cost_per_box=cost)


def _coarsest(model: Model, boxes: Boxes) -> Matrix:
    return -coarseness(boxes)


def _drop_outside(model: Model, boxes: Boxes) -> Boxes:
    image = _image(boxes)
    misses = (image.lo > model.constraint_hi[:, None]) | (image.hi < model.constraint_lo[:, None])
    return boxes.select(~(misses | (image.lo > image.hi)).any(axis=0))


def _is_inside(inner: Matrix, boxes: Boxes) -> Bools:
    in_domain = boxes.model.domain.contains(boxes.lo, boxes.hi)
    return np.asarray(are_met(_image(boxes), inner).all(axis=0) & in_domain.all(axis=0))


def _image(boxes: Boxes) -> Enclosures:
    return Enclosures(boxes.once("image", lambda: _natural_and_centred(boxes)))


def _natural_and_centred(boxes: Boxes) -> Cube:
    """The mean-value form f(c) + J·(x − c) holds the range of each function that is continuous on the box."""
    pattern, partials, centre = boxes.model.derived(jacobian), boxes.jacobian, at_midpoints(boxes)
    image = Enclosures(partials.data[:, len(pattern.rows) + 1 :].copy())
    offsets = IntervalArray._from_ends(boxes.lo, boxes.hi) - IntervalArray._from_ends(boxes.mid, boxes.mid)
    for k in range(len(image.lo)):
        form = IntervalArray._from_ends(centre.lo[k], centre.hi[k])
        for entry in range(pattern.starts[k + 1], pattern.starts[k + 2]):
            slope = IntervalArray._from_ends(partials.lo[entry], partials.hi[entry])
            form = form + slope * offsets[pattern.variables[entry]]
        holds = (image.troubles[k] & NOT_CONTINUOUS == 0) & ~form.is_empty  # a slope may be empty, as sqrt's at 0
        np.fmax(image.lo[k], form.lo, out=image.lo[k], where=holds)
        np.fmin(image.hi[k], form.hi, out=image.hi[k], where=holds)
    return image.data
