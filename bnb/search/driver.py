"""Runs a solve from the problem to the result."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from bnb import kernels
from bnb.imports import heavy
from bnb.incumbents.proof import best_proved
from bnb.minimizers.listing import with_minimizers
from bnb.minimizers.locating import Locating
from bnb.model import Model
from bnb.options import Options
from bnb.presolve.assembly import make_solver, prepare
from bnb.presolve.glance import Glance
from bnb.problem import Problem
from bnb.result import Result
from bnb.search.boxes import Boxes
from bnb.search.findings import Findings
from bnb.search.limits import INTERRUPTED, Abandoned, Limits
from bnb.search.report import report
from bnb.search.roles import Bounding, bounds_from
from bnb.search.solver import Mapper, Runtime, Solver
from bnb.search.tolerance import Tolerance
from bnb.statement import Statement
from interval.graph.interrupts import Interrupted, interruptible


def run(problem: Problem, options: Options) -> Result:
    kernels.load_all()
    heavy("numpy.random")
    limits, stated = Limits(options.time_limit, options.max_boxes), problem._statement
    with limits.catching_interrupts(), _threads(options.threads, limits) as run_all, np.errstate(all="ignore"):
        model, search = _set_up(stated, options, limits)
        if options.xtol:
            search = Locating(model, search, options.xtol, options.strategy)
        runtime = Runtime(run_all, limits.must_stop)

        def so_far(reason: str | None) -> Result:
            if not isinstance(search, Locating):
                return report(stated, options, model, search.lower, search.found, reason, limits.elapsed)
            covered, cause = search.cover(), None if search.has_minimum else reason
            result = report(stated, options, model, search.lower, search.found, cause, limits.elapsed)
            return with_minimizers(result, model, search.xtol, *covered, reason)

        try:
            budget = options.max_boxes
            while budget >= 1 and not search.is_over and not limits.must_stop():
                with suppress(Interrupted), interruptible(limits.must_stop):  # a step that raises loses no box
                    search.step(budget, runtime)
                budget = limits.boxes_left(search.found.boxes)
                if options.callback and options.callback(so_far("it is still running")):
                    limits.stop("the callback asked to stop")
        except Abandoned:
            raise
        except KeyboardInterrupt:  # raised by a callback, a plugin or another signal handler
            limits.stop(INTERRUPTED)
        limits.boxes_left(search.found.boxes)
        result = so_far(None if search.is_over else limits.reason)
        return replace(result, _interrupted=limits.reason == INTERRUPTED)


def bound_once(stated: Statement, plugin: Bounding) -> float:
    model = Model.from_statement(stated)
    with np.errstate(all="ignore"):
        bounds = bounds_from(plugin, Boxes.between(model, model.lo[:, None], model.hi[:, None]))
    return float(np.fmax(bounds[0], -np.inf))


def _set_up(stated: Statement, options: Options, limits: Limits) -> tuple[Model, Solver]:
    """If a limit is reached on the way, the solver is one that has proved no lower bound yet."""
    model, start = Model.from_statement(stated, options.eq_tol, options.seed), None
    tolerance = Tolerance(options.atol, options.rtol)

    def build() -> Solver:
        return make_solver(model, tolerance, start, options.strategy)

    with suppress(Interrupted), interruptible(limits.must_stop):
        model = prepare(model, options.strategy)
        start = None if stated.start is None else best_proved(model, np.array(stated.start)[:, None])
        return model, build()
    return model, Glance(model, tolerance, Findings(start), build)


@contextmanager
def _threads(count: int, limits: Limits) -> Iterator[Mapper]:
    """An ordered `map` over threads, which start only when there is work for two."""

    def quietly(function: Callable[[Any], Any], item: Any) -> Any:
        with interruptible(limits.must_stop), np.errstate(all="ignore"):  # infinite ends are routine
            return function(item)

    def run_all(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterable[Any]:
        items = list(items)
        if count == 1 or len(items) < 2:
            return map(function, items)
        return pool.map(quietly, [function] * len(items), items)

    with ThreadPoolExecutor(count, thread_name_prefix="bnb") as pool:
        yield run_all
