"""Runs a solve from the problem to the result."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from dataclasses import replace

import numpy as np

from bnb.problem.model import Model
from bnb.problem.options import Options
from bnb.problem.result import Result
from bnb.problem.statement import Statement
from bnb.problem.stored import State
from bnb.search.boxes import Boxes
from bnb.search.feasibility.proof import Incumbent, best_proved
from bnb.search.findings import Findings
from bnb.search.limits import INTERRUPTED, Abandoned
from bnb.search.roles import Bounding, bounds_from
from bnb.search.running import Run, running
from bnb.search.solver import Solver
from bnb.search.tolerance import Tolerance
from bnb.solvers.checkpoint.checkpointer import Checkpointer
from bnb.solvers.continued import progress, resumed
from bnb.solvers.executors.workers import Workers
from bnb.solvers.factory import SolverFactory
from bnb.solvers.presolve.root_check import RootCheck
from bnb.tasks.minimizers.solver import AllMinimizers, with_minimizers
from bnb.tasks.minimum.near_misses import NearMisses
from bnb.tasks.minimum.ordered_sets import with_switches, without_switches
from bnb.tasks.minimum.report import STILL_RUNNING, report


def optimize(stated: Statement, options: Options) -> Result:
    with running(options) as run, ExitStack() as stack:
        checkpointer = Checkpointer(options.checkpoint, stated, options) if options.checkpoint else None
        workers = None if options.executor is None else Workers(options.executor, options.threads, run.limits)
        if checkpointer:
            stack.enter_context(run.limits.catching_termination())
            stack.callback(checkpointer.close)
        if workers:
            stack.callback(workers.close)
        with checkpointer.opened() if checkpointer else nullcontext() as stored:
            solve = _Solve(stated, options, run, SolverFactory(options.strategy, workers), stored)

        # Saving what a looser tolerance settles at once would only throw away the boxes of the tighter one.
        is_worth_saving = solve.is_set_up and not (stored and solve.solver.is_over)

        def after_step() -> None:
            if solve.solver.found.is_unbounded:
                run.limits.stop("there is no minimizer to cover")
            if checkpointer and checkpointer.is_due():
                checkpointer.save(solve.save)
            if options.callback and options.callback(solve.result(STILL_RUNNING)):
                run.limits.stop("the callback asked to stop")
            solve.near_misses.keep_up()

        try:
            reason = run.drive(solve.solver, after_step, "maximum" if stated.maximize else "minimum")
            solve.near_misses.finish()
            result = solve.result(reason)
        finally:
            # An error in a plugin or a callback leaves the search whole. A second Ctrl-C may not.
            if checkpointer and is_worth_saving and not isinstance(sys.exception(), Abandoned):
                checkpointer.save(solve.save)
        notes = [source.failure for source in (checkpointer, workers) if source and source.failure]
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

    _model: Model

    def __init__(
        self, stated: Statement, options: Options, run: Run, factory: SolverFactory, stored: State | None
    ) -> None:
        self._stated, self._options, self._limits = stated, options, run.limits
        self._state(with_switches(stated, options) if stored else stated)  # what is stored has the switches
        self._earlier_seconds, self.is_set_up = stored["seconds"] if stored else 0.0, False
        tolerance = Tolerance(options.atol, options.rtol)

        def make(incumbent: Incumbent | None, state: State | None) -> Solver:
            return factory.solver(self._model, tolerance, incumbent, state)

        def unbuilt(incumbent: Incumbent | None, state: State | None) -> Solver:
            return RootCheck(self._model, tolerance, Findings(incumbent), lambda: make(incumbent, None))

        with run.until_stopped():
            if not stored and (switched := with_switches(stated, options)) is not stated:
                self._state(switched)
            if stored or options.xtol or not factory.starts_as_written(self._model):
                self._model = factory.prepare(self._model)
            self._build(make, stored)
            minimizers = stored and stored["minimizers"]
            if minimizers and isinstance(self.solver, AllMinimizers) and minimizers["xtol"] == options.xtol:
                self.solver.restore(minimizers)
            self.is_set_up = True
        if not self.is_set_up:  # a limit was reached on the way: all that is known is the bounds that were stored
            self._build(unbuilt, stored)
        self.near_misses = NearMisses(stated, options, run, self._first, self._best_form)

    def _state(self, searched: Statement) -> None:
        options = self._options
        self._model = Model.from_statement(searched, options.eq_tol, options.seed, feas_tol=options.feas_tol)
        self._searched = searched

    def _build(self, make: Callable[[Incumbent | None, State | None], Solver], stored: State | None) -> None:
        start, options = self._searched.start, self._options
        incumbent = None if start is None else best_proved(self._model, np.array(start)[:, None])
        self._first = resumed(stored, make) if stored else make(incumbent, None)
        self._first.found.offer(incumbent)
        self.solver = (
            AllMinimizers(self._model, self._first, options.xtol, options.strategy) if options.xtol else self._first
        )

    @property
    def _seconds(self) -> float:
        return self._earlier_seconds + self._limits.elapsed

    def _best_form(self) -> Model:
        return self._model.derived(Model.simplified) if self._model.has_derived(Model.simplified) else self._model

    def save(self) -> State:
        minimizers = self.solver.save() if isinstance(self.solver, AllMinimizers) else None
        return {"seconds": self._seconds, "minimizers": minimizers, **progress(self._first)}

    def result(self, reason: str | None) -> Result:
        solver, cause = self.solver, None if self._first.is_over else reason
        model, hint = self._best_form(), self.near_misses.hint()
        result = report(self._stated, self._options, model, solver.lower, solver.found, cause, self._seconds, hint)
        if isinstance(solver, AllMinimizers):
            if result.is_unbounded:
                return replace(result, minimizers=())
            model, (cover, isolated) = self._model, solver.cover()
            if self._searched is not self._stated:
                model = Model.from_statement(self._stated)
                cover = without_switches(cover, model, solver.xtol)
            return with_minimizers(result, model, solver.xtol, cover, isolated, reason)
        return result
