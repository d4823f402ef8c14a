"""Runs a solve from the problem to the result."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from dataclasses import replace

import numpy as np

from bnb.checkpoint.keeper import Keeper
from bnb.checkpoint.tables import State
from bnb.incumbents.proof import Incumbent, best_proved
from bnb.minimizers.listing import with_minimizers
from bnb.minimizers.locating import Locating
from bnb.model import Model
from bnb.options import Options
from bnb.presolve.assembly import Assembly
from bnb.presolve.continued import progress, resumed
from bnb.presolve.glance import Glance
from bnb.remote.workers import Workers
from bnb.result import Result
from bnb.search.boxes import Boxes
from bnb.search.findings import Findings
from bnb.search.limits import INTERRUPTED, Abandoned
from bnb.search.report import STILL_RUNNING, report
from bnb.search.roles import Bounding, bounds_from
from bnb.search.running import Run, running
from bnb.search.solver import Solver
from bnb.search.tolerance import Tolerance
from bnb.statement import Statement


def optimize(stated: Statement, options: Options) -> Result:
    with running(options) as run, ExitStack() as stack:
        keeper = Keeper(options.checkpoint, stated, options) if options.checkpoint else None
        workers = None if options.executor is None else Workers(options.executor, options.threads, run.limits)
        if keeper:
            stack.enter_context(run.limits.catching_termination())
            stack.callback(keeper.close)
        if workers:
            stack.callback(workers.close)
        with keeper.opened() if keeper else nullcontext() as stored:
            solve = _Solve(stated, options, run, Assembly(options.strategy, workers), stored)

        # Saving what a looser tolerance settles at once would only throw away the boxes of the tighter one.
        is_worth_saving = solve.is_set_up and not (stored and solve.solver.is_over)

        def after_step() -> None:
            if keeper and keeper.is_due():
                keeper.save(solve.save)
            if options.callback and options.callback(solve.result(STILL_RUNNING)):
                run.limits.stop("the callback asked to stop")

        try:
            result = solve.result(run.drive(solve.solver, after_step, "maximum" if stated.maximize else "minimum"))
        finally:
            # An error in a plugin or a callback leaves the search whole. A second Ctrl-C may not.
            if keeper and is_worth_saving and not isinstance(sys.exception(), Abandoned):
                keeper.save(solve.save)
        notes = [source.failure for source in (keeper, workers) if source and source.failure]
        return replace(
            result, message=" ".join([result.message, *notes]), _interrupted=run.limits.reason == INTERRUPTED
        )


def bound_once(stated: Statement, plugin: Bounding) -> float:
    model = Model.from_statement(stated)
    with np.errstate(all="ignore"):
        bounds = bounds_from(plugin, Boxes.between(model, model.lo[:, None], model.hi[:, None]))
    return float(np.fmax(bounds[0], -np.inf))


class _Solve:
    """The solver for the minimum and, with xtol, the one around it that covers the minimizers."""

    def __init__(self, stated: Statement, options: Options, run: Run, assembly: Assembly, stored: State | None) -> None:
        self._stated, self._options, self._limits = stated, options, run.limits
        self._model = Model.from_statement(stated, options.eq_tol, options.seed)
        self._earlier_seconds, self.is_set_up = stored["seconds"] if stored else 0.0, False
        tolerance = Tolerance(options.atol, options.rtol)

        def make(incumbent: Incumbent | None, state: State | None) -> Solver:
            return assembly.solver(self._model, tolerance, incumbent, state)

        def unbuilt(incumbent: Incumbent | None, state: State | None) -> Solver:
            return Glance(self._model, tolerance, Findings(incumbent), lambda: make(incumbent, None))

        with run.until_stopped():
            self._model = assembly.prepare(self._model)
            self._build(make, stored)
            covering = stored and stored["minimizers"]
            if covering and isinstance(self.solver, Locating) and covering["xtol"] == options.xtol:
                self.solver.restore(covering)
            self.is_set_up = True
        if not self.is_set_up:  # a limit was reached on the way: all that is known is the bounds that were stored
            self._build(unbuilt, stored)

    def _build(self, make: Callable[[Incumbent | None, State | None], Solver], stored: State | None) -> None:
        start, options = self._stated.start, self._options
        incumbent = None if start is None else best_proved(self._model, np.array(start)[:, None])
        self._first = resumed(stored, make) if stored else make(incumbent, None)
        self._first.found.offer(incumbent)
        self.solver = (
            Locating(self._model, self._first, options.xtol, options.strategy) if options.xtol else self._first
        )

    @property
    def _seconds(self) -> float:
        return self._earlier_seconds + self._limits.elapsed

    def save(self) -> State:
        minimizers = self.solver.save() if isinstance(self.solver, Locating) else None
        return {"seconds": self._seconds, "minimizers": minimizers, **progress(self._first)}

    def result(self, reason: str | None) -> Result:
        solver, cause = self.solver, None if self._first.is_over else reason
        result = report(self._stated, self._options, self._model, solver.lower, solver.found, cause, self._seconds)
        if isinstance(solver, Locating):
            return with_minimizers(result, self._model, solver.xtol, *solver.cover(), reason)
        return result
