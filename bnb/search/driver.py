"""Runs a solve from the problem to the result."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bnb.incumbents.proof import best_proved
from bnb.minimizers.listing import with_minimizers
from bnb.minimizers.locating import Locating
from bnb.model import Model
from bnb.options import Options
from bnb.presolve.assembly import make_solver, prepare
from bnb.presolve.glance import Glance
from bnb.result import Result
from bnb.search.boxes import Boxes
from bnb.search.findings import Findings
from bnb.search.limits import INTERRUPTED
from bnb.search.report import STILL_RUNNING, report
from bnb.search.roles import Bounding, bounds_from
from bnb.search.running import Run, running
from bnb.search.solver import Solver
from bnb.search.tolerance import Tolerance
from bnb.statement import Statement


def optimize(stated: Statement, options: Options) -> Result:
    with running(options) as run:
        model, search = _set_up(stated, options, run)
        if options.xtol:
            search = Locating(model, search, options.xtol, options.strategy)

        def so_far(reason: str | None) -> Result:
            if not isinstance(search, Locating):
                return report(stated, options, model, search.lower, search.found, reason, run.limits.elapsed)
            covered, cause = search.cover(), None if search.has_minimum else reason
            result = report(stated, options, model, search.lower, search.found, cause, run.limits.elapsed)
            return with_minimizers(result, model, search.xtol, *covered, reason)

        def after_step() -> None:
            if options.callback and options.callback(so_far(STILL_RUNNING)):
                run.limits.stop("the callback asked to stop")

        result = so_far(run.drive(search, after_step, "maximum" if stated.maximize else "minimum"))
        return replace(result, _interrupted=run.limits.reason == INTERRUPTED)


def bound_once(stated: Statement, plugin: Bounding) -> float:
    model = Model.from_statement(stated)
    with np.errstate(all="ignore"):
        bounds = bounds_from(plugin, Boxes.between(model, model.lo[:, None], model.hi[:, None]))
    return float(np.fmax(bounds[0], -np.inf))


def _set_up(stated: Statement, options: Options, run: Run) -> tuple[Model, Solver]:
    """If a limit is reached on the way, the solver is one that has proved no lower bound yet."""
    model, start = Model.from_statement(stated, options.eq_tol, options.seed), None
    tolerance = Tolerance(options.atol, options.rtol)

    def build() -> Solver:
        return make_solver(model, tolerance, start, options.strategy)

    with run.until_stopped():
        model = prepare(model, options.strategy)
        start = None if stated.start is None else best_proved(model, np.array(stated.start)[:, None])
        return model, build()
    return model, Glance(model, tolerance, Findings(start), build)
